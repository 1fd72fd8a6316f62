import { getHeapStatistics } from "node:v8";
import type { Random } from "../random.ts";
import { answer, type Target } from "../target.ts";
import { backQuoted, VALUES } from "../values.ts";
import { CALLABLE, type Callable, classFor, classOf, LAMBDAS, leastArguments } from "./call-shapes.ts";
import { termOf } from "./functions.ts";

// Values are as large beside the heap as the default limits let them be beside the default heap. So a function that
// makes an object for each character fills it, and one that takes quadratic time never ends.

const CHARACTERS = Math.floor(getHeapStatistics().heap_size_limit / 32);
const ELEMENTS = Math.floor(CHARACTERS / 16);

/** Adding `id`, which is 0, keeps a value from being folded. */
const times = (unit: string, length = 1): string => `repeat(${unit}, ${Math.floor(CHARACTERS / length)} + id)`;
const UNITS = String.raw`a|A1|é|😀| |a,|a:b,|a b. |1|0|.|#|%41|%|%s|_|"|\\\\|[|(|<a>|=|/|y|9,|.a|[0]`.split("|");
const NUMBERS = `sequence(id, ${ELEMENTS})`;
const joined = (item: string, separator: string): string =>
  `array_join(transform(${NUMBERS}, n -> ${item}), '${separator}')`;
const JSON_TEXTS = [`'[' || ${times("'1,'", 4)} || '1]'`, `'{' || ${joined(`'"k' || n || '":1'`, ",")} || '}'`];

const LARGE: Record<string, readonly string[]> = {
  string: [
    ...UNITS.map((unit) => times(`'${unit}'`, unit.length)),
    // Short enough to be a pattern.
    ...UNITS.map((unit) => `repeat('${unit}', 70000 + id)`),
    `${times("' '")} || 'x'`,
    `'1.' || ${times("'0'")} || '1'`,
    times("string(X'61ff')", 2),
    `'http://h/?' || ${times("'a=1&'", 4)}`,
    `'<a>' || ${times("'<b>1</b>'", 8)} || '</a>'`,
    `'{"a":"' || ${times("'\\\\n'", 2)} || '"}'`,
    ...JSON_TEXTS,
  ],
  binary: [`binary(${times("'a'")})`, `unhex(${times("'ff'")})`],
  int: [String(ELEMENTS), String(CHARACTERS), String(8 * CHARACTERS), String(-CHARACTERS)],
  array: [
    NUMBERS,
    `transform(${NUMBERS}, n -> string(n))`,
    `transform(${NUMBERS}, n -> float(n))`,
    `transform(${NUMBERS}, n -> struct(n, 'a'))`,
    `array_repeat(array(1, 2), ${ELEMENTS} + id)`,
    `array_repeat(NULL, ${ELEMENTS} + id)`,
    `array_repeat(${times("'a'", 100)}, 100)`,
  ],
  map: [`map_from_arrays(${NUMBERS}, ${NUMBERS})`, `str_to_map(${joined("n || ':a'", ",")})`],
  variant: JSON_TEXTS.map((text) => `parse_json(${text})`),
};

function classesOf(random: Random, { declaration, examples }: Callable): { wanted: string; usual?: string }[] {
  if (examples.length === 0 || declaration.kind === "aggregate") {
    const count = Math.max(leastArguments(declaration), declaration.rest ? 2 : 0);
    return random.some(count, count, (i) => ({
      wanted: classFor(random, declaration.parameters[i] ?? declaration.rest),
    }));
  }
  return random.pick(examples).map((usual) => {
    const term = termOf(usual);
    if (term.kind === "literal") return { wanted: classOf(random, term.type.kind), usual };
    return term.kind === "lambda"
      ? { wanted: "lambda", usual: random.pick([usual, random.pick(LAMBDAS)]) }
      : { wanted: "any" };
  });
}

export const large: Target = (random) => {
  for (;;) {
    const callable = random.pick(CALLABLE);
    const classes = classesOf(random, callable);
    const anyClass = random.pick(["string", "string", "array", "map"]);
    const candidates = classes.map(({ wanted }) => LARGE[wanted === "any" ? anyClass : wanted]);
    const chosen = random.below(classes.length);
    // A large number alone mostly changes nothing.
    if (!candidates[chosen] || (classes.every(({ wanted }) => wanted === "int") && random.percent(80))) continue;
    const args = classes.map(({ wanted, usual }, i) => {
      if (!candidates[i] || (i !== chosen && random.percent(60)))
        return usual ?? random.pick(VALUES[wanted] ?? VALUES.int);
      const value = random.pick(candidates[i]);
      return random.percent(30) ? value.replaceAll(/\bid\b/g, "0") : value;
    });
    const over = callable.declaration.kind === "window" ? " OVER (ORDER BY id)" : "";
    const sql = `SELECT ${backQuoted(callable.name)}(${args.join(", ")})${over} FROM (SELECT int(id) AS id FROM range(1))`;
    return { shown: sql, isCall: true, run: (bench) => answer(bench, sql, false) };
  }
};
