// npm run fuzz -- [TARGET]... [--count N] [--seed N]
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { parseArgs } from "node:util";
import { TARGETS } from "./trials.ts";

const HANG_SECONDS = 15;
const HEAP_MEGABYTES = 1024;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { count: { type: "string", default: "8000" }, seed: { type: "string", default: "1" } },
});
const [first, count] = [Number(values.seed), Number(values.count)];
const unknown = positionals.find((name) => !Object.hasOwn(TARGETS, name));
if (unknown || !Number.isInteger(first) || !(count > 0)) {
  console.error(`Usage: npm run fuzz -- [${Object.keys(TARGETS).join("|")}]... [--count N] [--seed N]`);
  process.exit(2);
}

/** The shortest input for each place that fails. */
const faults = new Map<string, { times: number; text: string }>();

function note(target: string, input: { seed: number; shown: string }, fault: string): void {
  const lines = fault.split("\n");
  const frames = lines.filter((line) => /^\s+at .*\/src\//.test(line)).slice(0, 3);
  const text = [`npm run fuzz -- ${target} --seed ${input.seed} --count 1`, input.shown, lines[0], ...frames].join(
    "\n",
  );
  const key = frames[0] ?? text;
  const known = faults.get(key);
  faults.set(key, {
    times: (known?.times ?? 0) + 1,
    text: known && known.text.length < text.length ? known.text : text,
  });
}

async function fuzz(target: string, folder: string): Promise<void> {
  const tally = { answered: 0, refused: 0, interrupted: 0, faults: 0 };
  for (let next = first; next < first + count; ) {
    const script = [join(import.meta.dirname, "child.ts"), folder, target, String(next), String(first + count)];
    const child = spawn(process.execPath, [...process.execArgv, `--max-old-space-size=${HEAP_MEGABYTES}`, ...script]);
    const [closed, watchdog] = [once(child, "close"), setTimeout(() => child.kill("SIGKILL"), HANG_SECONDS * 1000)];
    let [pending, errors] = [undefined as { seed: number; shown: string } | undefined, ""];
    child.stderr.on("data", (text) => {
      errors += text;
    });
    for await (const line of createInterface({ input: child.stdout })) {
      watchdog.refresh();
      const { outcome, ...input } = JSON.parse(line);
      if (outcome?.fault && pending) note(target, pending, outcome.fault);
      if (outcome) tally[(outcome.fault ? "faults" : outcome) as keyof typeof tally]++;
      else next = input.seed + 1;
      pending = outcome ? undefined : input;
    }
    const [status] = await closed;
    clearTimeout(watchdog);
    if (status === 0) continue;
    if (!pending) throw new Error(`The fuzzer itself failed at ${target} ${next}: ${errors}`);
    tally.faults++;
    note(
      target,
      pending,
      child.killed
        ? `No answer in ${HANG_SECONDS} s`
        : `Crash: ${/.*(Error|FATAL).*/s.exec(errors)?.[0].trim() ?? errors}`,
    );
  }
  console.log(
    `${target}: ${Object.entries(tally)
      .map(([name, number]) => `${number} ${name}`)
      .join(", ")}`,
  );
}

const folder = mkdtempSync(join(tmpdir(), "piezo-fuzz-"));
try {
  for (const target of positionals.length ? positionals : Object.keys(TARGETS)) await fuzz(target, folder);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
for (const { times, text } of faults.values()) console.log(`\n${times} times: ${text}`);
process.exitCode = faults.size > 0 ? 1 : 0;
