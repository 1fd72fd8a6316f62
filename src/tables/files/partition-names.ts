import { isWindows } from "../../storage/paths.ts";

// Hive's names for partition folders: `column=value`, with the characters that mean something in a path escaped.

const NULL_VALUE = "__HIVE_DEFAULT_PARTITION__";

// biome-ignore lint/suspicious/noControlCharactersInRegex: control characters are among those that Hive escapes
const SPECIAL = /[\x00-\x1f"#%'*/:=?\\\x7f{[\]^]/g;

/** Windows also drops a dot at the end of a name. */
const SPECIAL_ON_WINDOWS = new RegExp(`${SPECIAL.source}|[ <>|]|\\.$`, "g");

const escapeName = (text: string): string =>
  text.replace(
    isWindows() ? SPECIAL_ON_WINDOWS : SPECIAL,
    (character) => `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`,
  );

const unescapeName = (text: string): string =>
  text.replace(/%([0-9a-f]{2})/gi, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));

/** Always one path component. The empty string is stored as NULL is. */
export const partitionFolder = (column: string, value: string | null): string =>
  `${escapeName(column)}=${value ? escapeName(value) : NULL_VALUE}`;

export interface PartitionName {
  readonly column: string;
  readonly value: string | null;
}

export function parsePartitionFolder(name: string): PartitionName | undefined {
  const at = name.indexOf("=");
  if (at <= 0 || at === name.length - 1) return undefined;
  const value = name.slice(at + 1);
  return { column: unescapeName(name.slice(0, at)), value: value === NULL_VALUE ? null : unescapeName(value) };
}
