import { isJsonArray, isJsonObject, type Json } from "./parse.ts";
import { printJson } from "./print.ts";

// The paths of `get_json_object`, which come from Hive.

const EVERY_ITEM = Symbol("[*]");

/** A member's name, an index, or all of an array. */
type Step = string | number | typeof EVERY_ITEM;

const STEP = /\s*(\.\*|\['\*'\])|\.\s*([^.[]+)|\s*\['\s*([^'?]+)'\]|\[(?:(\*)|\s*(\d+))\]/y;

/** `undefined` for a path that is malformed or can match nothing. */
export function parseJsonPath(path: string): Step[] | undefined {
  if (!path.startsWith("$")) return undefined;
  const steps: Step[] = [];
  for (STEP.lastIndex = 1; STEP.lastIndex < path.length; ) {
    const match = STEP.exec(path);
    if (!match || match[1]) return undefined;
    steps.push(match[2] ?? match[3] ?? (match[4] ? EVERY_ITEM : Number(match[5])));
  }
  return steps;
}

/** How matches are written: a string without its quotes, as JSON, or with arrays dissolved into their items. */
type Style = "bare" | "quoted" | "flat";

export function selectJson(json: Json, steps: readonly Step[]): string | null {
  const written: string[] = [];
  return select(json, steps, "bare", written) ? written.join(" ") : null;
}

/** Adds the texts that the path gives to `written`, and says whether anything matched. */
function select(json: Json, steps: readonly Step[], style: Style, written: string[]): boolean {
  if (steps.length === 0) {
    if (style === "flat" && isJsonArray(json)) return countMatches(json.items, steps, style, written) > 0;
    written.push(style === "bare" && typeof json === "string" ? json : printJson(json));
    return true;
  }
  const [step, ...rest] = steps;
  if (typeof step === "string") {
    return (
      isJsonObject(json) &&
      json.items.some((item, i) => json.keys[i] === step && item !== null && select(item, rest, style, written))
    );
  }
  if (!isJsonArray(json)) return false;
  const spreadsNext = rest[0] === EVERY_ITEM;
  if (step !== EVERY_ITEM)
    return step < json.items.length && select(json.items[step], rest, spreadsNext ? "quoted" : style, written);
  const items: string[] = [];
  const itemStyle = spreadsNext || style === "flat" ? "flat" : "quoted";
  const count = countMatches(json.items, spreadsNext ? rest.slice(1) : rest, itemStyle, items);
  if (spreadsNext || style === "quoted" || count > 1) written.push(`[${items.join(",")}]`);
  else if (count === 1) written.push(items.join(","));
  return count > 0;
}

const countMatches = (items: readonly Json[], steps: readonly Step[], style: Style, written: string[]): number =>
  items.filter((item) => select(item, steps, style, written)).length;
