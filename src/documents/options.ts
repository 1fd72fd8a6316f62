import type { Settings } from "../config/settings.ts";
import { illegalArgumentError, notSupported, type PiezoError, runtimeError } from "../errors/error.ts";

export interface DocumentContext {
  readonly options: Options;
  readonly settings: Settings;
}

/** The options of a reader, a writer or a function such as `from_json`. Their names ignore case. */
export class Options {
  readonly entries: ReadonlyMap<string, string>;

  constructor(entries: Iterable<readonly [string, string]> = []) {
    this.entries = new Map(Array.from(entries, ([name, value]) => [name.toLowerCase(), value]));
  }

  /** The value under the first of these names that is set. */
  text(...names: readonly string[]): string | undefined {
    return names.map((name) => this.entries.get(name.toLowerCase())).find((value) => value !== undefined);
  }

  has(...names: readonly string[]): boolean {
    return this.text(...names) !== undefined;
  }

  flag(name: string, fallback = false): boolean {
    const value = this.text(name)?.toLowerCase();
    if (value === undefined) return fallback;
    if (value !== "true" && value !== "false") throw badOption(name, value, "true or false");
    return value === "true";
  }

  number(name: string, fallback: number): number {
    const value = this.text(name);
    if (value === undefined) return fallback;
    if (value.trim() === "" || Number.isNaN(Number(value))) throw badOption(name, value, "a number");
    return Number(value);
  }

  integer(name: string, fallback: number): number {
    const value = this.text(name);
    if (value === undefined) return fallback;
    if (!/^[+-]?\d+$/.test(value)) throw badOption(name, value, "a whole number");
    return Number(value);
  }

  /** One character, or the empty string for none. */
  character(name: string, fallback: string): string {
    const value = this.text(name) ?? fallback;
    if (value.length > 1) {
      throw runtimeError(
        "OPTION_VALUE_EXCEEDS_ONE_CHARACTER",
        `The option ${name} must be one character, not "${value}".`,
      );
    }
    return value === "\0" ? "" : value;
  }

  /** These options, with further ones for the names that are not set. */
  withDefaults(defaults: Iterable<readonly [string, string]>): Options {
    return new Options([...defaults, ...this.entries]);
  }

  /** Fails for an option that would change the answer and that Piezo does not honour, unless it is left as `harmless`. */
  refuse(name: string, harmless?: string): void {
    const value = this.text(name);
    if (value !== undefined && value.toLowerCase() !== harmless) throw notSupported(`the option ${name}=${value}`);
  }
}

export const badOption = (name: string, value: string, expected: string): PiezoError =>
  illegalArgumentError("INVALID_OPTION_VALUE", `The option ${name} must be ${expected}, not "${value}".`, { name });
