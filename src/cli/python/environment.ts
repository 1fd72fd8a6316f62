import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cached, installStep } from "../cache.ts";
import { CommandFailure } from "../failure.ts";
import { capture, findProgram, IS_WINDOWS } from "../processes.ts";

/** The interpreter that the user would get from Spark's own launcher. */
export function userPython(): string {
  const chosen = process.env.PYSPARK_PYTHON;
  const found = chosen ? findProgram(chosen) : (findProgram("python3") ?? findProgram("python"));
  if (found) return found;
  throw new CommandFailure(
    chosen
      ? `PYSPARK_PYTHON is ${chosen}, which is not a program. Set it to a Python interpreter, or unset it.`
      : "Python is not on the PATH. Install Python 3.10 or later, or set PYSPARK_PYTHON to your interpreter.",
  );
}

export interface Environment {
  readonly name: string;
  readonly requirements: readonly string[];
  /** The interpreter that it is made from. */
  readonly base: string;
  /** Folders of packages that it falls back on, after its own. */
  readonly alsoImportFrom?: readonly string[];
}

/** The interpreter of a cached virtual environment, which is installed on first use. */
export async function environmentPython(environment: Environment): Promise<string> {
  const { name, requirements, base, alsoImportFrom = [] } = environment;
  const interpreter = (folder: string): string => join(folder, IS_WINDOWS ? "Scripts/python.exe" : "bin/python");
  const folder = await cached({
    name,
    inputs: [base, ...requirements, ...alsoImportFrom],
    isIntact: (folder) => existsSync(interpreter(folder)),
    async fill(folder) {
      const advice = "On Debian and Ubuntu, install the package python3-venv.";
      await installStep("Making a Python environment", [base, "-m", "venv", folder], folder, advice);
      const pip = ["-m", "pip", "install", "--disable-pip-version-check", "--no-input", ...requirements];
      await installStep(`Installing ${requirements.join(", ")}`, [interpreter(folder), ...pip], folder);
      if (alsoImportFrom.length) await addImportFolders(interpreter(folder), alsoImportFrom);
    },
  });
  return interpreter(folder);
}

async function addImportFolders(python: string, folders: readonly string[]): Promise<void> {
  const { stdout } = await capture([python, "-I", "-c", "import sysconfig; print(sysconfig.get_path('purelib'))"]);
  // `addsitedir` also follows each folder's own .pth files, on which editable installs depend.
  const lines = folders.map((folder) => `import site; site.addsitedir(${JSON.stringify(folder)})\n`);
  writeFileSync(join(stdout.trim(), "user-packages.pth"), lines.join(""));
}
