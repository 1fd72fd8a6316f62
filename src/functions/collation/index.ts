import { analysisError } from "../../errors/error.ts";
import { spend } from "../../guard/guard.ts";
import { inPieces } from "../../guard/text.ts";
import { literal } from "../../plan/build.ts";
import { BINARY_COLLATION, collationNamed } from "../../types/collation/names.ts";
import { bucketMaker, determinate, keyMaker, withOrders } from "../../types/collation/order.ts";
import { collationOf, withCollation } from "../../types/collation/types.ts";
import { comparator } from "../../types/compare.ts";
import { INT, STRING } from "../../types/data-type.ts";
import type { Value } from "../../types/value.ts";
import type { Declaration, Invocation, TypedInvocation, WindowRows } from "../declaration.ts";
import { mismatch } from "../mismatch.ts";
import { literalString } from "../text/arguments.ts";

const collationAt = ({ args }: Invocation) => determinate(collationOf(args[0].type) ?? BINARY_COLLATION);

function checkCollate(call: Invocation): Invocation["args"] {
  const [, name] = call.args;
  if (name.type.kind !== "string") throw analysisError("UNEXPECTED_INPUT_TYPE", "A collation's name is a string.");
  if (literalString(name) === undefined) throw mismatch(call, "UNEXPECTED_NULL", "The collation cannot be NULL.");
  return call.args;
}

/** As Java's regular expressions ignore case: one character for one. */
function foldCase(character: string): string {
  const upper = character.toUpperCase();
  const [lower] = (upper.length === character.length ? upper : character).toLowerCase();
  return lower;
}

/** Numbers the distinct values in their order, which stands in for a sort key that ICU would give. */
function ranks({ args: [values] }: WindowRows, { args }: TypedInvocation): Value[] {
  const compare = comparator(withOrders(args[0].type));
  const sorted = [...new Set(values)].sort((a, b) => {
    spend();
    return compare(a, b);
  });
  const rankOf = new Map<Value, number>();
  let rank = 0;
  for (const [i, value] of sorted.entries()) {
    if (i > 0 && compare(sorted[i - 1], value) !== 0) rank++;
    rankOf.set(value, rank);
  }
  return values.map((value) => (value === null ? null : (rankOf.get(value) ?? null)));
}

export const collationFunctions: readonly Declaration[] = [
  {
    names: ["collate"],
    example: ["SELECT 'a' COLLATE UTF8_LCASE = 'A'", "true"],
    parameters: [
      { accepts: "string", exact: true },
      { accepts: "any", constant: true },
    ],
    coerce: checkCollate,
    print: ([text], { args }) => `collate(${text}, ${literalString(args[1])?.replace(/^.*\./, "")})`,
    returns: ({ args }) => withCollation(STRING, collationNamed(literalString(args[1]) ?? "").name),
    infallible: true,
    control: () => (args) => args.evaluate(0),
  },
  {
    kind: "rewrite",
    names: ["collation"],
    example: ["SELECT collation('a' COLLATE de_ai_ci)", "SYSTEM.BUILTIN.de_CI_AI"],
    parameters: [{ accepts: "string", exact: true }],
    rewrite: ({ args }) => {
      const name = collationOf(args[0].type) ?? BINARY_COLLATION;
      return literal(STRING, name === "null" ? name : `SYSTEM.BUILTIN.${name}`);
    },
  },
  {
    names: ["$collation_key"],
    example: ["SELECT c = 'A ' FROM VALUES 'a' COLLATE UTF8_LCASE_RTRIM t(c)", "true"],
    parameters: ["string"],
    returns: STRING,
    infallible: true,
    prepare: (call) => keyMaker(collationAt(call)),
  },
  {
    names: ["$collation_bucket"],
    example: ["SELECT a COLLATE de_CI_AI = b FROM VALUES ('Straße', 'STRASSE') t(a, b)", "true"],
    parameters: ["string"],
    returns: STRING,
    infallible: true,
    prepare: (call) => bucketMaker(collationAt(call)),
  },
  {
    kind: "window",
    names: ["$collation_rank"],
    example: ["SELECT c FROM VALUES 'z', 'ä', 'b' t(c) ORDER BY c COLLATE sv", "b\nz\nä"],
    frame: "any",
    parameters: ["any"],
    returns: INT,
    compute: ranks,
  },
  {
    names: ["$fold_case"],
    example: ["SELECT 'Été' COLLATE UTF8_LCASE LIKE 'éT_'", "true"],
    parameters: [STRING],
    returns: STRING,
    infallible: true,
    compute: (text: string) => inPieces(text, (piece) => piece.replace(/[^\0-@[-\x7f]/gu, foldCase)),
  },
];
