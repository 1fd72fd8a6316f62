import { expect, test } from "vitest";
import { packageFile } from "../../src/config/package-files.ts";
import { run, serve } from "../support/cli.ts";
import { testPython } from "../support/python.ts";

test("PySpark 3.5 gets its types, defaults, errors and Python functions", async () => {
  const python = await testPython("spark35");
  const server = await serve([], { env: { PYSPARK_PYTHON: python } });
  const { status, stderr } = await run([python, packageFile("test/e2e/python/client_3_5.py"), server.url]).finally(
    server.stop,
  );
  expect(status, stderr).toBe(0);
});
