// Runs Python in one of the project's environments: python.ts ENVIRONMENT ARGUMENTS...
import { delimiter } from "node:path";
import { runInForeground } from "../src/cli/processes.ts";
import { packageFile } from "../src/config/package-files.ts";
import { isPythonEnvironment, projectPython } from "./python-environments.ts";

const [name, ...args] = process.argv.slice(2);
if (!isPythonEnvironment(name)) throw new Error(`There is no Python environment named ${name}.`);

process.exitCode = await runInForeground([await projectPython(name), ...args], {
  ...process.env,
  PIEZO_STRICT_THREADS: "1",
  PYTHONPATH: [packageFile("clients/python/src"), packageFile(".")].join(delimiter),
});
