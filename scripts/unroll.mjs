// At each turn of a loop, Node 20's V8 checks every typed array again and reloads its length and address. That doubles
// the time of a short loop, and leaves the processor too few turns in view to overlap their cache misses. So the build
// repeats the body of each `for` loop that follows the comment `// @unroll`. The loop means the same either way.
// Each copy learns its types alone, so a branch that is seldom taken should hold no arithmetic or array access.
import { parse } from "acorn";
import { ancestor } from "acorn-walk";
import { transformSync } from "esbuild";

const MARK = /\/\/ @unroll(?=\r?$)/gm;
const LABEL = "$unroll";

/** A longer body gains less from each copy, and takes longer to compile. */
const copiesOf = (body) => (body.replace(/\s/g, "").length <= 110 ? 8 : 4);

const isLoop = ({ type }) => /^(For|While|DoWhile)/.test(type);

/** The JavaScript for some TypeScript that has marked loops, or `undefined` if it has none. */
export function withLoopsUnrolled(typescript, file) {
  const labelled = typescript.replace(MARK, `${LABEL}:`);
  if (labelled === typescript) return undefined;
  let { code } = transformSync(labelled, { loader: "ts", sourcefile: file });
  const marked = [];
  ancestor(parse(code, { ecmaVersion: "latest", sourceType: "module" }), {
    LabeledStatement: (node) => node.label.name === LABEL && marked.push(node),
  });
  for (const { start, end, body: loop } of marked.reverse()) {
    code = code.slice(0, start) + unrolled(loop, code, file) + code.slice(end);
  }
  return code;
}

function unrolled(loop, code, file) {
  const refuse = (problem) => {
    throw new Error(`${file}: a loop that is marked @unroll ${problem}.`);
  };
  if (loop.type !== "ForStatement" || !loop.test || !loop.update) refuse("must be a `for` with a test and an update");
  const textOf = ({ start, end }) => code.slice(start, end);
  const continues = [];
  ancestor(loop, {
    Function: () => refuse("cannot make a function, which would see the variables of a later turn"),
    ContinueStatement(node, _, ancestors) {
      if (!node.label && ancestors.findLast(isLoop) === loop) continues.push(node);
    },
  });
  let body = textOf(loop.body);
  for (const { start, end } of continues.reverse()) {
    body = `${body.slice(0, start - loop.body.start)}break $turn;${body.slice(end - loop.body.start)}`;
  }
  const turns = Array(copiesOf(body)).fill(`$turn: { ${body} }`);
  const between = `\n${textOf(loop.update)}; if (!(${textOf(loop.test)})) break;\n`;
  return `${code.slice(loop.start, loop.body.start)}{\n${turns.join(between)}\n}`;
}
