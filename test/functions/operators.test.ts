import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { PiezoError } from "../../src/errors/error.ts";
import { answerOf, newSession, schemaOf } from "../support/session.ts";

// Each line has a query, and what Spark 4.3.0 made of it with ANSI mode on and off: the schema and then the rows cast to
// string, or the error's condition.
const recorded = readFileSync(new URL("operator-answers.jsonl", import.meta.url), "utf8")
  .trimEnd()
  .split("\n")
  .map((line) => JSON.parse(line));

const sessions = ["true", "false"].map((ansi) => newSession({ "spark.sql.ansi.enabled": ansi }));

async function outcome(session: (typeof sessions)[number], query: string): Promise<string> {
  try {
    const { output } = await session.analyze(await session.sql(query));
    const names = output.map((_, i) => `c${i}`);
    const asText = `SELECT ${names.map((name) => `string(${name})`)} FROM (${query}) t(${names})`;
    return `${await schemaOf(session, query)}\n${await answerOf(session, asText)}`;
  } catch (error) {
    if (error instanceof PiezoError) return `ERROR ${error.condition}`;
    throw error;
  }
}

test.each(recorded)("%s", async (query, ...expected) => {
  expect(await Promise.all(sessions.map((session) => outcome(session, query)))).toEqual(expected);
});
