import { afterAll, expect, test } from "vitest";
import { OperationContext } from "../../src/executor/operation-context.ts";
import { splitStatements } from "../../src/sql/lexer.ts";
import { answerOf, newSession } from "../support/session.ts";

// What Spark answers is in conformance/data/cases/scripts.jsonl.

const session = newSession();
afterAll(() => session.catalog.warehouse.close());

test("a script stays one statement when text is cut at its semicolons", () => {
  const script =
    "BEGIN IF CASE WHEN a THEN t.end END THEN BEGIN SELECT 1; END; END IF; CASE WHEN b THEN x; END CASE; END";
  expect(splitStatements(`SELECT 1; ${script}; SELECT 2; BEGIN SELECT 3;`)).toEqual({
    statements: ["SELECT 1", script, "SELECT 2"],
    rest: "BEGIN SELECT 3;",
  });
});

test("an endless loop ends at an interrupt, which no handler takes", async () => {
  const stop = new AbortController();
  const endless = "BEGIN DECLARE EXIT HANDLER FOR SQLEXCEPTION SELECT 1; l: LOOP ITERATE l; END LOOP; END";
  const running = session.sql(endless, undefined, new OperationContext(stop.signal));
  setTimeout(() => stop.abort(new Error("interrupted")), 20);
  await expect(running).rejects.toThrow("interrupted");
});

test("no handler hides what Piezo refuses", async () => {
  const script = "BEGIN DECLARE EXIT HANDLER FOR SQLEXCEPTION SELECT 1; SELECT reflect('a', 'b'); END";
  await expect(session.sql(script)).rejects.toMatchObject({ condition: "PIEZO_NOT_SUPPORTED" });
});

test("scripts that run at once on one session keep their variables apart", async () => {
  const counting = (step: number) =>
    answerOf(
      session,
      `BEGIN DECLARE n = 0L; FOR SELECT * FROM range(20) DO SET n = n + ${step}; END FOR; SELECT n; END`,
    );
  expect(await Promise.all([counting(1), counting(100)])).toEqual(["20", "2000"]);
  await expect(answerOf(session, "SELECT n")).rejects.toThrow("`n` cannot be resolved");
});

test("a syntax error anywhere stops a script before its first statement", async () => {
  await expect(session.sql("BEGIN CREATE TEMPORARY VIEW early AS SELECT 1; SELEC 2; END")).rejects.toThrow("Syntax");
  await expect(answerOf(session, "SELECT * FROM early")).rejects.toThrow("cannot be found");
});
