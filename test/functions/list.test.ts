import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { currentPage, PAGE } from "../../scripts/function-list.ts";

test("the lists of functions and relations are current: if not, run `npm run docs`", () => {
  expect(readFileSync(PAGE, "utf8")).toBe(currentPage());
});
