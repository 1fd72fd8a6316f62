import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, PIEZO, type RunOptions, run } from "../support/cli.ts";
import { testPython } from "../support/python.ts";

const sql = (args: string[], options?: RunOptions) => run([process.execPath, PIEZO, "sql", ...args], options);
const ENDLESS = "SELECT count(*) FROM range(1000000000) a JOIN range(1000000) b ON a.id * b.id % 7 = 9";

test("joins files of two formats by their paths", async () => {
  const cwd = folderWith({ "a.csv": "id;name\r\n1;Ann\r\n2;Bo\r\n", "b.json": '[{"id": 1}]' });
  expect(await sql(["SELECT * FROM 'a.csv' a LEFT ANTI JOIN 'b.json' b USING (id)"], { cwd })).toEqual({
    status: 0,
    stdout: "+---+----+\n|id |name|\n+---+----+\n|2  |Bo  |\n+---+----+\n",
    stderr: "",
  });
});

test.each([
  ["csv", 'a,"b,c",d\n,"","x""\ny"\n'],
  ["json", '{"a":null,"b,c":"","d":"x\\"\\ny"}\n'],
])("prints %s in which NULL and the empty string differ", async (format, stdout) => {
  const query = "SELECT CAST(NULL AS INT) a, '' `b,c`, 'x\"\\ny' d";
  expect(await sql([query, "--format", format])).toMatchObject({ status: 0, stdout });
});

test("a table says when rows are left out, and passes no escape sequence on", async () => {
  const { stdout } = await sql(["SELECT concat(chr(27), '[2J') x FROM range(3)", "--max-rows=1"]);
  expect(stdout).toContain("|\ufffd[2J|\n+----+\nonly showing top 1 row");
});

test("a script on standard input stops at its first error", async () => {
  const outcome = await sql(["--format=csv"], { input: "\ufeffSELECT 1 a;\nSELECT nope;\nSELECT 2 b" });
  expect(outcome).toMatchObject({ status: 1, stdout: "a\n1\n", stderr: expect.stringContaining("UNRESOLVED_COLUMN") });
});

test("a warehouse outlives a killed process, whose lock is then free", async () => {
  const warehouse = `--warehouse=${join(folderWith(), "tables")}`;
  const script = `CREATE TABLE t AS SELECT 1 a; SELECT 'ready'; INSERT OVERWRITE t ${ENDLESS}`;
  const child = spawn(process.execPath, [PIEZO, "sql", warehouse, script]);
  await once(child.stdout, "data");
  const second = await sql([warehouse, "SELECT 1"]);
  child.kill("SIGKILL");
  await once(child, "close");
  expect(second).toMatchObject({ status: 1, stderr: expect.stringContaining(`in use by process ${child.pid}`) });
  expect(await sql([warehouse, "--format=csv", "SELECT * FROM t"])).toMatchObject({ status: 0, stdout: "a\n1\n" });
});

test("ends quietly when its reader has seen enough", async () => {
  const child = spawn(process.execPath, [PIEZO, "sql", "--format=csv", "SELECT * FROM range(100000000000)"]);
  await once(child.stdout, "data");
  child.stdout.destroy();
  expect((await once(child, "close"))[0]).toBe(0);
});

const AT_A_TERMINAL = `
import os, pty, sys
pid, terminal = pty.fork()
if pid == 0:
    os.execv(sys.argv[1], sys.argv[1:4])
def after(expected, keys):
    seen = b""
    while expected not in seen:
        seen += os.read(terminal, 4096)
    os.write(terminal, keys)
after(b"piezo> ", b"SELECT 6 *\\r")
after(b"...> ", b"7;\\r")
after(b"|42 ", sys.argv[4].encode() + b";\\r")
after(b"Running", b"\\x03")
after(b"Cancelled", b"SELECT 'still' || 'here';\\r")
after(b"|stillhere", b"exit\\r")
sys.exit(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
`;

test.skipIf(process.platform === "win32")(
  "the prompt joins lines, shows progress, cancels and keeps history",
  { timeout: 60_000 },
  async () => {
    const history = join(folderWith(), "history");
    const command = [await testPython(), "-c", AT_A_TERMINAL, process.execPath, PIEZO, "sql", ENDLESS];
    expect(await run(command, { env: { PIEZO_HISTORY: history } })).toMatchObject({ status: 0, stderr: "" });
    expect(readFileSync(history, "utf8")).toContain("SELECT 6 *\n7;\n");
  },
);
