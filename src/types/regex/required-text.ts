import type { PatternNode } from "./syntax.ts";

/** A set of one ASCII character. */
const ONE_CHARACTER = /^\[\\u\{([0-7]?[0-9a-f])\}\]$/;

/** Stands for anything else that a match may have in this place. */
const GAP = "\u0080";

/** The longest ASCII text that every match has, which may be empty. */
export const requiredText = (root: PatternNode): string =>
  outlineOf(root)
    .split(GAP)
    .reduce((longest, text) => (text.length > longest.length ? text : longest));

function outlineOf(node: PatternNode): string {
  switch (node.kind) {
    case "character": {
      const [, code] = ONE_CHARACTER.exec(node.source) ?? [];
      return code ? String.fromCharCode(Number.parseInt(code, 16)) : GAP;
    }
    case "sequence":
      return node.parts.map(outlineOf).join("");
    case "capture":
    case "atomic":
      return outlineOf(node.body);
    case "repeat":
      return node.min > 0 ? GAP + outlineOf(node.body) + GAP : GAP;
    default:
      return GAP;
  }
}
