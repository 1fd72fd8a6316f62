import { allowBytes } from "../../guard/sizes.ts";
import { joinText } from "../../guard/text.ts";
import { literal } from "../../plan/build.ts";
import { sameExpression } from "../../plan/equality.ts";
import type { Expression } from "../../plan/expression.ts";
import { BINARY, STRING, VOID } from "../../types/data-type.ts";
import type { Declaration, Invocation } from "../declaration.ts";
import { mismatch } from "../mismatch.ts";
import { sortKeyText } from "../print.ts";
import { constantAt } from "./shared.ts";
import { invalidWithinGroup } from "./within-group.ts";

/** Two values of these types can have one text, or equal values two, so DISTINCT and the order would disagree. */
const UNSAFE_AS_TEXT = ["float", "double", "timestamp"];

function checkArguments(call: Invocation): readonly Expression[] {
  const [value, delimiter = literal(VOID, null)] = call.args;
  if (delimiter.type.kind !== "void" && delimiter.type.kind !== value.type.kind) {
    throw mismatch(call, "DATA_DIFF_TYPES", "The values and the delimiter must both be strings, or both binary.");
  }
  const source = call.distinct && value.kind === "cast" ? value.child : undefined;
  const isOrderedBySource = source && call.orderBy?.some(({ expression }) => sameExpression(expression, source));
  if (isOrderedBySource && UNSAFE_AS_TEXT.includes(source.type.kind)) {
    const problem = "with DISTINCT cannot be ordered by this value. Order by the value cast to a string";
    throw invalidWithinGroup(call, "MISMATCH_WITH_DISTINCT_INPUT_UNSAFE_CAST", problem);
  }
  return [value, delimiter];
}

type Piece = string | Uint8Array;

function join(pieces: readonly Piece[], delimiter: Piece | null): Piece {
  if (typeof pieces[0] === "string") return joinText(pieces as string[], (delimiter as string | null) ?? "");
  const parts = delimiter ? pieces.flatMap((piece, i) => (i ? [delimiter, piece] : [piece])) : pieces;
  allowBytes(parts.reduce((size, part) => size + part.length, 0));
  return Buffer.concat(parts as Uint8Array[]);
}

export const listAggregates: readonly Declaration[] = [
  {
    kind: "aggregate",
    names: ["listagg", "string_agg"],
    holdsValues: true,
    example: [
      "SELECT listagg(DISTINCT x, '-') WITHIN GROUP (ORDER BY x DESC) FROM VALUES 'a', 'c', NULL, 'a' t(x)",
      "c-a",
    ],
    parameters: [[STRING, BINARY], { accepts: [VOID, STRING, BINARY], optional: true, constant: true }],
    withinGroup: "optional",
    acceptsNulls: true,
    coerce: checkArguments,
    returns: ({ args }) => args[0].type,
    print(args, { name, orderBy = [] }) {
      const order = orderBy.length ? ` WITHIN GROUP (ORDER BY ${orderBy.map(sortKeyText).join(", ")})` : "";
      return `${order ? "listagg" : name}(${args.join(", ")})${order}`;
    },
    prepare: (call) => () => {
      const pieces: Piece[] = [];
      return {
        add(piece: Piece | null) {
          if (piece !== null) pieces.push(piece);
        },
        result: () => (pieces.length ? join(pieces, constantAt(call, 1) as Piece | null) : null),
      };
    },
  },
];
