import { expect, test } from "vitest";
import type { PythonEnvironment } from "../../scripts/python-environments.ts";
import { packageFile } from "../../src/config/package-files.ts";
import { folderWith, run } from "../support/cli.ts";
import { testPython } from "../support/python.ts";

async function pytest(cwd: string, args: string[], environment: PythonEnvironment = "test") {
  const plugins = ["-p", "piezo.pytest_plugin", "-p", "no:cacheprovider"];
  // With no Java, a suite that reached real Spark could not pass.
  const env = { PYTHONPATH: packageFile("clients/python/src"), JAVA_HOME: "/nowhere" };
  const { status, stdout, stderr } = await run([await testPython(environment), "-m", "pytest", ...plugins, ...args], {
    cwd,
    env,
  });
  return { status, output: stdout + stderr };
}

test.each(["test", "spark4", "spark35"] as const)("a classic suite passes in the environment %s", async (name) => {
  const { status, output } = await pytest(packageFile("test/e2e/classic"), ["--piezo"], name);
  expect(status, output).toBe(0);
});

test("the sample suite passes under xdist", async () => {
  const { status, output } = await pytest(packageFile("examples/pytest_suite"), ["--piezo", "-n2"]);
  expect(status, output).toBe(0);
  expect(output).toContain("10 passed");
});

test("the plugin does nothing until asked", async () => {
  const cwd = folderWith({ "test_a.py": "import sys\ndef test(): assert 'pyspark' not in sys.modules" });
  const { status, output } = await pytest(cwd, []);
  expect(status, output).toBe(0);
});

test("piezo_spark shares nothing between tests", async () => {
  const suite = `
import pytest
@pytest.mark.parametrize("n", [1, 2])
def test(piezo_spark, n):
    assert piezo_spark.conf.get("mine", None) is None
    piezo_spark.conf.set("mine", "set")
    piezo_spark.range(n).createTempView("v")
    piezo_spark.table("v").write.saveAsTable("t")
    assert piezo_spark.table("t").count() == n
`;
  const { status, output } = await pytest(folderWith({ "test_a.py": suite }), []);
  expect(status, output).toBe(0);
});

test.each([[[]], [["-n1"]]])("the summary names what the suite met, with %j", async (args) => {
  const cwd = folderWith({
    "pytest.ini": "[pytest]\npiezo = true",
    "test_a.py": `
from pyspark.sql import SparkSession
spark = SparkSession.builder.config("spark.sql.extensions", "some.Extension").enableHiveSupport().getOrCreate()
def test_server(): spark.sql("SELECT reflect('java.lang.Math', 'abs', -1)").collect()
def test_client(): spark.sparkContext.parallelize([1]).pipe("cat")
`,
  });
  const { status, output } = await pytest(cwd, args);
  const summary = output.slice(output.indexOf("= Piezo ="));
  expect(summary, output).toMatch(/not supported: .*reflect.*\n {2}test_a.py::test_server/);
  expect(summary).toContain("not supported: RDD.pipe\n  test_a.py::test_client");
  expect(summary).toContain("warning: spark.sql.extensions=some.Extension has no effect");
  expect(status).toBe(1);
});
