// npm run fuzz -- [TARGET]... [--count N] [--seed N] [--heap MEBIBYTES] [--jobs N]
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { availableParallelism, loadavg, tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { parseArgs } from "node:util";
import { build } from "esbuild";
import { packageFile } from "../../src/config/package-files.ts";
import { readProgress, TALLIED } from "./progress.ts";
import { SLOW_TARGETS, TARGETS } from "./trials.ts";

const HANG_SECONDS = 30;

/** On a busy machine the child gets only a part of a core. */
const crowding = (): number => Math.max(1, loadavg()[0] / availableParallelism());

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    count: { type: "string", default: "8000" },
    seed: { type: "string", default: "1" },
    jobs: { type: "string", default: "1" },
    heap: { type: "string", default: "512" },
  },
});
const [first, count, heap, jobs] = [values.seed, values.count, values.heap, values.jobs].map(Number);
const unknown = positionals.find((name) => !Object.hasOwn(TARGETS, name));
if (unknown || !Number.isInteger(first) || !(count > 0) || !(heap > 0) || !(jobs > 0)) {
  console.error(
    `Usage: npm run fuzz -- [${Object.keys(TARGETS).join("|")}]... [--count N] [--seed N] [--heap MIB] [--jobs N]`,
  );
  process.exit(2);
}

const folder = mkdtempSync(join(tmpdir(), "piezo-fuzz-"));
const script = join(folder, "child.mjs");

/** Bundled, since tsx names each closure as it is made, which takes most of a short call's time. */
async function prepareChild(): Promise<void> {
  symlinkSync(packageFile("node_modules"), join(folder, "node_modules"), "junction");
  await build({
    entryPoints: [join(import.meta.dirname, "child.ts")],
    outfile: script,
    bundle: true,
    platform: "node",
    format: "esm",
    packages: "external",
    sourcemap: true,
    banner: { js: 'const require = (await import("node:module")).createRequire(import.meta.url);' },
    define: { "import.meta.url": JSON.stringify(import.meta.url) },
  });
}

interface Fault {
  readonly seed: number;
  readonly shown: string;
  readonly fault: string;
}

/** The shortest input for each place that fails. */
const faults = new Map<string, { times: number; text: string }>();

function note(target: string, { seed, shown, fault }: Fault): void {
  const lines = fault.split("\n");
  const frames = lines.filter((line) => /^\s+at .*\/src\//.test(line)).slice(0, 3);
  const command = `npm run fuzz -- ${target} --seed ${seed} --count 1 --heap ${heap}`;
  const text = [command, shown, lines[0].slice(0, 300), ...frames].join("\n");
  const key = frames[0] ?? text;
  const known = faults.get(key);
  faults.set(key, {
    times: (known?.times ?? 0) + 1,
    text: known && known.text.length < text.length ? known.text : text,
  });
}

const progressFileOf = (files: string): string => `${files}.progress`;

async function runChild(files: string, target: string, ...seeds: number[]) {
  const progressFile = progressFileOf(files);
  const flags = ["--enable-source-maps", `--max-old-space-size=${heap}`];
  const child = spawn(process.execPath, [...flags, script, files, progressFile, target, ...seeds.map(String)]);
  let last = { seed: -1, since: Date.now() };
  const watchdog = setInterval(() => {
    const seed = readProgress(progressFile)?.seed ?? -1;
    if (seed !== last.seed) last = { seed, since: Date.now() };
    else if (Date.now() - last.since > 1000 * HANG_SECONDS * crowding()) child.kill("SIGKILL");
  }, 1000);
  const [output, errors, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, "close")]);
  clearInterval(watchdog);
  const reported = output.split("\n").flatMap((line): Fault[] => (line ? [JSON.parse(line)] : []));
  return { reported, errors, status, hung: child.killed };
}

const newTally = () => ({
  answered: 0,
  refused: 0,
  limited: 0,
  interrupted: 0,
  "internal errors": 0,
  crashes: 0,
  hangs: 0,
});

async function runSeeds(target: string, start: number, end: number, tally: ReturnType<typeof newTally>): Promise<void> {
  const files = mkdtempSync(join(folder, "files-"));
  for (let next = start; next < end; ) {
    writeFileSync(progressFileOf(files), "");
    const { reported, errors, status, hung } = await runChild(files, target, next, end);
    const progress = readProgress(progressFileOf(files));
    if (!progress) throw new Error(`The fuzzer itself failed at ${target} ${next}: ${errors}`);
    for (const name of TALLIED) tally[name] += progress[name];
    tally["internal errors"] += reported.length;
    for (const fault of reported) note(target, fault);
    next = progress.seed + 1;
    if (status === 0) continue;
    tally[hung ? "hangs" : "crashes"]++;
    const cause = /.*(Error|FATAL|Fatal).*/.exec(errors)?.[0].trim() ?? errors;
    const [input] = (await runChild(files, target, progress.seed)).reported;
    note(target, { ...input, fault: hung ? `No answer in ${HANG_SECONDS} s` : `Crash: ${cause}` });
  }
}

async function fuzz(target: string): Promise<void> {
  const tally = newTally();
  const startOf = (job: number) => first + Math.floor((job * count) / jobs);
  await Promise.all(Array.from({ length: jobs }, (_, job) => runSeeds(target, startOf(job), startOf(job + 1), tally)));
  const counts = Object.entries(tally).map(([name, number]) => `${number} ${name}`);
  console.log(`${target}: ${counts.join(", ")}`);
}

try {
  await prepareChild();
  const usual = Object.keys(TARGETS).filter((name) => !SLOW_TARGETS.includes(name));
  for (const target of positionals.length ? positionals : usual) await fuzz(target);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
for (const { times, text } of faults.values()) console.log(`\n${times} times: ${text}`);
process.exitCode = faults.size > 0 ? 1 : 0;
