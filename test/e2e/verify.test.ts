// The upstream is a second Piezo. A relative path means another file to it, which is how differences are planted.
import { expect, onTestFinished, test } from "vitest";
import { packageFile } from "../../src/config/package-files.ts";
import { folderWith, piezo, run, serve } from "../support/cli.ts";
import { testPython } from "../support/python.ts";

const PRELUDE = `
from pyspark.sql import SparkSession, functions as F
spark = SparkSession.builder.getOrCreate()
read = lambda name: spark.read.csv(name, "k int, x double")
`;

async function upstreamWith(files: Record<string, string>): Promise<string> {
  const upstream = await serve([], { cwd: folderWith(files) });
  onTestFinished(async () => void (await upstream.stop()));
  return upstream.url;
}

test("what a query leaves open is no difference", async () => {
  const program = `${PRELUDE}
read("rows").createTempView("v")
rows = spark.table("v")
print(rows.collect()[0].k)
rows.orderBy(F.col("k") % 2).collect()
rows.limit(1).collect()
rows.show(2)
rows.select(F.rand()).collect()
rows.select(F.current_timestamp()).collect()
rows.select(F.collect_list("k")).collect()
try: rows.selectExpr("k / 0").collect()
except Exception: pass
`;
  const upstream = await upstreamWith({ rows: "3,0.3\n2,0.2\n1,0.1000000000001\n" });
  const cwd = folderWith({ rows: "1,0.1\n2,0.2\n3,0.3\n", "a.py": program });
  const { status, stdout, stderr } = await piezo(["run", "--upstream", upstream, "--verify", "a.py"], { cwd });
  expect(stderr).toMatch(/ \d+ the same, 0 different, 3 skipped/);
  expect(stderr).toContain("Skipped 2, because it is nondeterministic");
  expect([status, stdout[0]]).toEqual([0, "3"]);
});

test("planted differences in rows, order, schema and errors are each reported, and fail the run", async () => {
  const program = `${PRELUDE}
read("rows").collect()
read("order").orderBy("x").select("k").collect()
read("rows").orderBy("x").show(1)
spark.read.json("schema").collect()
read("zero").selectExpr("1 / k").collect()
`;
  const theirs = { rows: "1,0.1\n2,0.2\n", order: "1,1\n2,2\n", schema: '{"a": 1}', zero: "1,1" };
  const ours = { rows: "1,0.1001\n2,0.2\n", order: "1,2\n2,1\n", schema: '{"a": "1"}', zero: "0,1" };
  const cwd = folderWith({ ...ours, "a.py": program });
  const { status, stderr } = await piezo(["run", "--upstream", await upstreamWith(theirs), "--verify", "a.py"], {
    cwd,
  });
  expect(stderr).toMatch(/1\. The rows differ.*\n +Spark:\n +\{1, 0.1\}\n +Piezo:\n +\{1, 0.1001\}\n +Plan:\n/);
  expect(stderr).toContain("2. The order differs, from row 1");
  expect(stderr).toContain("3. The rows differ");
  expect(stderr).toMatch(/The schemas differ.*\n.*\n +a: bigint\n.*\n +a: string/);
  expect(stderr).toMatch(/Only Piezo fails[\s\S]*DIVIDE_BY_ZERO/);
  expect(status).toBe(1);
});

test.each([
  ["same", [], 0],
  ["other", ["-n1"], 1],
])("pytest with the upstream's file holding %s, and %j, exits with %d", async (theirs, args, expected) => {
  const suite = "def test(piezo_spark): assert piezo_spark.read.text('word').first()";
  const cwd = folderWith({ word: "same", "test_a.py": suite });
  const flags = [
    "-p",
    "piezo.pytest_plugin",
    `--piezo-upstream=${await upstreamWith({ word: theirs })}`,
    "--piezo-verify",
  ];
  const env = { PYTHONPATH: packageFile("clients/python/src") };
  const { status, stdout } = await run([await testPython(), "-m", "pytest", ...flags, ...args], { cwd, env });
  expect(stdout).toContain(` ${expected} different`);
  expect(stdout).toContain("1 passed");
  expect(status).toBe(expected);
});
