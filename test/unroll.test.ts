import { expect, test } from "vitest";
import { withLoopsUnrolled } from "../scripts/unroll.mjs";

const LOOPS = {
  plain: "for (let i = 0; i < n; i++) seen.push(i);",
  continue:
    "for (let i = 0; i < n; i++) { if (i % 3 === 0) continue; seen.push(i); if (i % 2) continue; seen.push(-i); }",
  break: "for (let i = 0; i < n; i++) { const twice = 2 * i; if (twice > 21) break; seen.push(twice); }",
  return: "for (let i = 0; i < n; i++) if (i === 13) return i;",
  inner:
    "for (let i = 0; i < n; i++) for (let j = 0; j < 4; j++) { if (j === 1) continue; if (j > i) break; seen.push(j); }",
  switch: "for (let i = 0; i < n; i++) { switch (i % 3) { case 0: continue; case 1: break; } seen.push(i); }",
  effects: "for (let i = 0, j = n; seen.push(j) && i < j; i++, j--) seen.push(i);",
  "as a branch": "for (let i = 0; i < n; i++) if (i % 2) seen.push(i); else seen.push(0);",
};

test.each(Object.entries(LOOPS))("an unrolled loop does what it did: %s", (_, loop) => {
  const source = `function run(n, seen) {\n// @unroll\n${loop}\nseen.push("end"); }`;
  const unrolled = withLoopsUnrolled(source, "loop.ts");
  expect(unrolled.length).toBeGreaterThan(2 * source.length);
  const outcomes = (code) =>
    Array.from({ length: 20 }, (_, n) => {
      const seen = [];
      return [new Function(`${code}; return run`)()(n, seen), seen];
    });
  expect(outcomes(unrolled)).toEqual(outcomes(source));
});

test.each([
  ["for (let i = 0; i < 9; i++) later.push(() => i);", /cannot make a function/],
  ["for (const i of all) use(i);", /must be a `for`/],
  ["for (let i = 0; i < 9; i++) {\n// @unroll\nfor (let j = 0; j < 9; j++) use(j); }", /Duplicate label/],
])("%s is refused", (loop, problem) => {
  expect(() => withLoopsUnrolled(`// @unroll\n${loop}`, "loop.ts")).toThrow(problem);
});
