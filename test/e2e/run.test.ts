import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { packageFile } from "../../src/config/package-files.ts";
import { folderWith, piezo, run, serve } from "../support/cli.ts";
import { testPython } from "../support/python.ts";

test("a Python file runs as __main__, with its arguments, its modules and its exit status", async () => {
  const cwd = folderWith({
    "helper.py": "def twice(n): return n * 2",
    "job.py": `
import sys, helper
from pyspark.sql.functions import udf
print(__name__, sys.argv, sc.appName, spark.conf.get("spark.sql.session.timeZone"))
print(spark.range(3, 4).select(udf(helper.twice, "long")("id")).first()[0])
sys.exit(3)`,
  });
  const conf = ["--conf", "spark.sql.session.timeZone=Asia/Tokyo", "--conf", "spark.app.name=job"];
  const { status, stdout, stderr } = await piezo(["run", ...conf, "job.py", "--conf", "x y"], { cwd });
  expect(stdout, stderr).toBe("__main__ ['job.py', '--conf', 'x y'] job Asia/Tokyo\n6\n");
  expect(status).toBe(3);
});

test("a traceback starts in the user's file", async () => {
  const cwd = folderWith({ "job.py": "sc.parallelize([1]).pipe('cat')" });
  const { status, stderr } = await piezo(["run", "job.py"], { cwd });
  expect(stderr).toContain(`Traceback (most recent call last):\n  File "${cwd}/job.py", line 1`);
  expect(stderr).toContain("Piezo does not support RDD.pipe. Call rdd.toDF(), and use df.mapInPandas.");
  expect(status).toBe(1);
});

test("a private server answers nobody without its token", async () => {
  const cwd = folderWith({
    "job.py": `
import os
from pyspark.sql.connect.session import SparkSession
print(spark.range(2).count())
SparkSession.builder.remote(os.environ["SPARK_REMOTE"].split("/;")[0]).create().range(1).count()`,
  });
  const env = { SPARK_CONNECT_AUTHENTICATE_TOKEN: "for-another-server" };
  const { stdout, stderr } = await piezo(["run", "job.py"], { cwd, env });
  expect([stdout, stderr]).toEqual(["2\n", expect.stringContaining("UNAUTHENTICATED")]);
});

test("PySpark 3.5 works, and gets ANSI mode off", async () => {
  const cwd = folderWith({
    "job.py": `
from pyspark.errors import AnalysisException
left = spark.createDataFrame([(1, "a"), (2, "b")], ["id", "name"])
print(left.join(spark.range(2), "id", "left_anti").collect())
print(spark.conf.get("spark.sql.ansi.enabled"), spark.sql("SELECT 1 / 0, CAST('x' AS INT)").first()[:])
print(left.toPandas().name.tolist())
try: left.select("nope").collect()
except AnalysisException as error: print("UNRESOLVED_COLUMN" in str(error))`,
  });
  const env = { PYSPARK_PYTHON: await testPython("spark35") };
  const { stdout, stderr } = await piezo(["run", "job.py"], { cwd, env });
  expect(stdout, stderr).toBe("[Row(id=2, name='b')]\nfalse (None, None)\n['a', 'b']\nTrue\n");
});

test("--remote uses that server, with --conf for the session", async () => {
  const server = await serve(["--conf", "whose=theirs"]);
  const cwd = folderWith({ "job.py": "print(spark.conf.get('whose'), spark.conf.get('spark.sql.caseSensitive'))" });
  const args = ["run", "--remote", server.url, "--conf", "spark.sql.caseSensitive=true", "job.py"];
  const { stdout, stderr } = await piezo(args, { cwd }).finally(server.stop);
  expect(stdout, stderr).toBe("theirs true\n");
});

test.each([
  [["run", "absent.py"], {}, "There is no file absent.py"],
  [["run", "notes.txt"], {}, "must end in .py or .scala"],
  [["run", "job.py"], { PYSPARK_PYTHON: "", PATH: "" }, "Install Python 3.10"],
  [["run", "job.py"], { PYSPARK_PYTHON: "/no/python" }, "PYSPARK_PYTHON is /no/python"],
  [["run", "--conf", "spark.sql.ansi.enabled=maybe", "job.py"], {}, "maybe"],
  [["exec", "no-such-program"], {}, "There is no program no-such-program"],
])("%j with %j says what is wrong", async (args, env, message) => {
  const { status, stderr } = await piezo(args, { cwd: folderWith({ "notes.txt": "", "job.py": "" }), env });
  expect([status, stderr]).toEqual([1, expect.stringContaining(message)]);
  expect(stderr).not.toContain("    at ");
});

test("the example runs", async () => {
  const { status, stdout, stderr } = await piezo(["run", packageFile("examples/joins.py")]);
  expect(stdout, stderr).toContain("|Middlemarch|      21|");
  expect(status).toBe(0);
});

test("the prompt has spark ready", async () => {
  const { stdout, stderr } = await piezo(["shell"], { input: "spark.range(7).count() * 6\n" });
  expect(stdout, stderr).toContain(">>> 42\n");
});

const COUNT = {
  "count.py": "from pyspark.sql import SparkSession; print(SparkSession.builder.getOrCreate().range(5).count())",
};

test("exec gives a stock client its address", async () => {
  const { stdout, stderr } = await piezo(["exec", await testPython(), "count.py"], { cwd: folderWith(COUNT) });
  expect(stdout, stderr).toBe("5\n");
});

test("startServer() serves until it is closed", async () => {
  const program = `
    import { execFile } from "node:child_process";
    import { promisify } from "node:util";
    const [entry, python] = process.argv.slice(1);
    const server = await (await import(entry)).startServer();
    const env = { ...process.env, SPARK_REMOTE: server.url };
    process.stdout.write((await promisify(execFile)(python, ["count.py"], { env })).stdout);
    await server.close();`;
  const args = [pathToFileURL(packageFile("dist/index.js")).href, await testPython()];
  const { status, stdout, stderr } = await run([process.execPath, "--input-type=module", "-e", program, ...args], {
    cwd: folderWith(COUNT),
  });
  expect([status, stdout], stderr).toEqual([0, "5\n"]);
});

test("a program uses the delta-spark package as it is", async () => {
  const job = `
import sys
sys.path.append(sys.argv[1])
from conformance import delta_lake
delta_lake.make_importable()
from delta import DeltaTable
spark.range(3).write.format("delta").save("table")
DeltaTable.forPath(spark, "table").delete("id > 0")
print(spark.read.format("delta").load("table").collect())`;
  const { stdout, stderr } = await piezo(["run", "job.py", packageFile(".")], { cwd: folderWith({ "job.py": job }) });
  expect(stdout, stderr).toBe("[Row(id=0)]\n");
});
