import { expect, test } from "vitest";
import { declarations } from "../../src/functions/registry.ts";
import { answerOf, newSession } from "../support/session.ts";

const session = newSession();

test.each(declarations.map(({ names, example }) => [names[0], ...example]))(
  "%s gives Spark's answer",
  async (_, query, answer) => {
    expect(await answerOf(session, query)).toBe(answer);
  },
);

test("no two functions share a name", () => {
  const names = declarations.flatMap((declaration) => declaration.names);
  expect(names.filter((name, i) => names.indexOf(name) !== i)).toEqual([]);
});
