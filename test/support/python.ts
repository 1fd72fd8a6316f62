import { environmentPython, userPython } from "../../src/cli/python/environment.ts";
import { SPARK_VERSION } from "../../src/cli/versions.ts";

const TEST_TOOLS = ["pytest~=9.2", "pytest-xdist~=3.8", "chispa~=0.12.0"];

const REQUIREMENTS = {
  test: [`pyspark-client==${SPARK_VERSION}`, ...TEST_TOOLS, "ruff", "mypy"],
  // The whole distribution, in which the classic classes exist beside the Connect ones.
  spark4: [`pyspark[connect]==${SPARK_VERSION}`, ...TEST_TOOLS],
  spark35: ["pyspark[connect]==3.5.10", "setuptools", "pandas<3", ...TEST_TOOLS],
};

export type TestEnvironment = keyof typeof REQUIREMENTS;

/** The interpreter of an environment with PySpark and the test tools, which is installed on first use. */
export function testPython(name: TestEnvironment = "test"): Promise<string> {
  return environmentPython({ name, requirements: REQUIREMENTS[name], base: userPython() });
}
