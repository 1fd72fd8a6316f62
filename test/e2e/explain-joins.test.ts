import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, piezo } from "../support/cli.ts";

const PROGRAM = `from pyspark.sql import functions as F
staff = spark.createDataFrame([("10",), ("10",), ("50",)], "team string")
teams = spark.createDataFrame([(10,), (30,)], "id long")
joined = staff.join(teams, staff.team == teams.id)
print(joined.count())
print(len(joined.collect()))
print(teams.select(F.udf(lambda n: n, "long")("id").alias("id")).join(teams, "id").count())
`;

const explained = (flag: string) => piezo(["run", flag, join(folderWith({ "job.py": PROGRAM }), "job.py")]);

test("each join is explained once, on standard error, with the line that ran it", async () => {
  const { stdout, stderr } = await explained("--explain-joins");
  expect(stdout).toBe("2\n2\n2\n");
  expect(stderr.match(/^job.py.*/gm)).toEqual([
    "job.py:5: inner join on team = id gives 2 rows",
    "job.py:7: inner join on id = id",
  ]);
  expect(stderr).toContain('1 left row matched nothing and is dropped (key "50")');
  expect(stderr).toContain("1 right row matched nothing and is dropped (key 30)");
  expect(stderr).toContain("team is cast from STRING to BIGINT");
  expect(stderr).toContain("counting would call your Python functions again");
});

test("in full, a join over a Python function is counted too", async () => {
  expect((await explained("--explain-joins-in-full")).stderr).toContain("job.py:7: inner join on id = id gives 2 rows");
});
