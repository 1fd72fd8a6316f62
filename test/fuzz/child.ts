// Runs a range of seeds, and prints a line of JSON for each fault. With no range it prints one seed's input.

import { writeSync } from "node:fs";
import { endStall, limitStalls } from "../../src/guard/guard.ts";
import { progressWriter } from "./progress.ts";
import { Laboratory, trialOf } from "./trials.ts";

const [folder, progressFile, target, first, end] = process.argv.slice(2);
const report = (seed: number, fault: string) =>
  writeSync(1, `${JSON.stringify({ seed, fault, shown: trialOf(target, seed).shown.slice(0, 2000) })}\n`);

if (end === undefined) {
  report(Number(first), "");
  process.exit();
}

limitStalls();
const laboratory = new Laboratory(folder);
const writer = progressWriter(progressFile);
const progress = { seed: Number(first), answered: 0, refused: 0, limited: 0, interrupted: 0 };
for (; progress.seed < Number(end); progress.seed++) {
  writer.write(progress);
  endStall();
  const outcome = await laboratory.run(trialOf(target, progress.seed), progress.seed);
  if (typeof outcome === "string") progress[outcome]++;
  else report(progress.seed, outcome.fault);
}
writer.write(progress);
laboratory.close();
process.exit();
