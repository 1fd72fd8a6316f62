// Runs a range of seeds, and says before each one which it is, so that the parent can name one that hangs or crashes.
import { writeSync } from "node:fs";
import { Laboratory, trialOf } from "./trials.ts";

const [folder, target, first, end] = process.argv.slice(2);
const report = (message: object) => writeSync(1, `${JSON.stringify(message)}\n`);

const laboratory = new Laboratory(folder);
for (let seed = Number(first); seed < Number(end); seed++) {
  const trial = trialOf(target, seed);
  report({ seed, shown: trial.shown.slice(0, 2000) });
  report({ outcome: await laboratory.run(trial, seed) });
}
laboratory.close();
process.exit();
