// Runs all the tests, in two lanes side by side, since each keeps only about one core busy.
import { spawn } from "node:child_process";
import { once } from "node:events";

const PYTHON = ["node", "--import", "tsx", "scripts/python.ts", "test"];

/** They even out the lanes. */
const OF_LARGE_DATA = ["threads", "star_queries", "parquet_layouts"].map((name) => `test/e2e/python/test_${name}.py`);

const FIRST_LANE = [
  ["node", "node_modules/vitest/vitest.mjs", "run"],
  [...PYTHON, "-m", "pytest", ...OF_LARGE_DATA],
];
const SECOND_LANE = [
  [...PYTHON, "-m", "pytest", ...OF_LARGE_DATA.map((path) => `--ignore=${path}`)],
  [...PYTHON, "-m", "conformance", "cases", "unoptimized", "classic", "delta", "tpcds"],
  [...PYTHON, "-m", "conformance", "delta-classic", "--only", "api"],
];

/** Says whether all passed. With `held`, their output is put there, so that the lanes' do not mix. */
async function runInTurn(commands, held) {
  for (const [program, ...args] of commands) {
    const child = spawn(program, args, { stdio: held ? ["ignore", "pipe", "pipe"] : "inherit" });
    for (const stream of [child.stdout, child.stderr]) stream?.on("data", (chunk) => held.push(chunk));
    const [status] = await once(child, "close");
    if (status !== 0) return false;
  }
  return true;
}

// Both lanes need this environment, which is installed on first use.
if (!(await runInTurn([[...PYTHON, "-c", "pass"]]))) process.exit(1);
const held = [];
const passed = await Promise.all([runInTurn(FIRST_LANE), runInTurn(SECOND_LANE, held)]);
process.stdout.write(Buffer.concat(held));
process.exitCode = passed.every(Boolean) ? 0 : 1;
