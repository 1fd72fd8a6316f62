import { requireWithin } from "../../config/limits.ts";
import { analysisError } from "../../errors/error.ts";
import { BOOLEAN, STRING } from "../../types/data-type.ts";
import { remembering } from "../../types/recent.ts";
import { encodeUtf8 } from "../../types/utf8.ts";
import type { Declaration, Invocation, Kernel, ScalarFunction } from "../declaration.ts";
import { expressionText } from "../print.ts";
import { literalString } from "./arguments.ts";
import { piecesKernel } from "./search-kernels.ts";

const BACKSLASH = "\\";

/** What stands between two `%`: characters, with `undefined` for `_`. */
type Piece = (string | undefined)[];

function piecesOf(pattern: string, escapeCharacter: string): Piece[] {
  const pieces: Piece[] = [[]];
  const invalid = (where: string, problem: string) =>
    analysisError(`INVALID_FORMAT.${where}`, `The LIKE pattern '${pattern}' ${problem}.`, { format: `'${pattern}'` });
  let escaped = false;
  for (const character of pattern) {
    if (escaped && !`_%${escapeCharacter}`.includes(character))
      throw invalid("ESC_IN_THE_MIDDLE", `escapes '${character}', which needs no escape`);
    if (!escaped && character === escapeCharacter) {
      escaped = true;
      continue;
    }
    if (!escaped && character === "%") pieces.push([]);
    else pieces[pieces.length - 1].push(!escaped && character === "_" ? undefined : character);
    escaped = false;
  }
  if (escaped) throw invalid("ESC_AT_THE_END", "ends in its escape character");
  return pieces;
}

/** Takes the earliest place for each piece in turn, so that no pattern makes it backtrack. */
function likeTest(pattern: string, escapeCharacter = BACKSLASH): (text: string) => boolean {
  const searches = piecesOf(pattern, escapeCharacter).map((piece, i, { length }) => {
    const source = piece
      .map((character) => (character ? `\\u{${character.codePointAt(0)?.toString(16)}}` : "."))
      .join("");
    return new RegExp(i === length - 1 ? `${source}$` : source, i === 0 ? "ysu" : "gsu");
  });
  return (text) => {
    let at = 0;
    for (const search of searches) {
      search.lastIndex = at;
      if (!search.test(text)) return false;
      at = search.lastIndex;
    }
    return true;
  };
}

const escapeOf = ({ args }: Invocation): string => (args[2] && literalString(args[2])) ?? BACKSLASH;

function likeKernel(call: Invocation): Kernel | undefined {
  const pattern = literalString(call.args[1]);
  if (pattern === undefined || pattern.includes("_") || pattern.includes(escapeOf(call))) return undefined;
  requireWithin("maxPatternLength", pattern.length);
  return piecesKernel(pattern.split("%").map(encodeUtf8));
}

function checkEscape({ args }: Invocation): Invocation["args"] {
  if (args[2] && literalString(args[2])?.length !== 1) {
    throw analysisError(
      "INVALID_ESCAPE_CHAR",
      `The escape must be a string literal of one character, and is "${expressionText(args[2])}".`,
    );
  }
  return args;
}

const signature = { parameters: [STRING, STRING, { accepts: "any", optional: true }], coerce: checkEscape } as const;

const quantified = (all: boolean, negated: boolean): Omit<ScalarFunction, "example"> => ({
  names: [`$${negated ? "not_" : ""}like_${all ? "all" : "any"}`],
  parameters: [STRING],
  rest: STRING,
  print: ([text]) => `${negated ? "not" : ""}like${all ? "all" : "any"}(${text})`,
  returns: BOOLEAN,
  nullable: true,
  prepare: ({ args }) => {
    const tests = args.slice(1).map(() => remembering(likeTest));
    return (text: string, ...patterns: string[]) =>
      tests[all ? "every" : "some"]((test, i) => test(patterns[i])(text) !== negated);
  },
});

export const likeFunctions: readonly Declaration[] = [
  {
    names: ["like"],
    example: ["SELECT 'Spark' LIKE '_p%k', '5%' LIKE '_/%' ESCAPE '/'", "true\ttrue"],
    ...signature,
    print: ([text, pattern], call) =>
      `${text} LIKE ${pattern}${escapeOf(call) === BACKSLASH ? "" : ` ESCAPE '${escapeOf(call)}'`}`,
    returns: BOOLEAN,
    infallible: (call) => literalString(call.args[1])?.includes(escapeOf(call)) === false,
    prepare: (call) => {
      const testFor = remembering((pattern) => likeTest(pattern, escapeOf(call)));
      return (text: string, pattern: string) => testFor(pattern)(text);
    },
    kernel: likeKernel,
  },
  {
    kind: "rewrite",
    names: ["ilike"],
    example: ["SELECT 'Spark' ILIKE 'sP%'", "true"],
    ...signature,
    print: ([text, pattern]) => `ilike(${text}, ${pattern})`,
    rewrite: ({ args: [text, pattern, ...rest] }, { call }) =>
      call("like", call("lower", text), call("lower", pattern), ...rest),
  },
  { example: ["SELECT 'ab' LIKE ALL ('a%', '%c')", "false"], ...quantified(true, false) },
  { example: ["SELECT 'ab' LIKE ANY ('a%', '%c')", "true"], ...quantified(false, false) },
  { example: ["SELECT 'ab' NOT LIKE ALL ('a%', '%c')", "false"], ...quantified(true, true) },
  { example: ["SELECT 'ab' NOT LIKE ANY ('a%', '%c')", "true"], ...quantified(false, true) },
];
