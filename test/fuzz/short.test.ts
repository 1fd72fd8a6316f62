import { expect, onTestFinished, test } from "vitest";
import { folderWith } from "../support/cli.ts";
import { Laboratory, SLOW_TARGETS, TARGETS, trialOf } from "./trials.ts";

const SEEDS = 60;

const QUICK_TARGETS = Object.keys(TARGETS).filter((name) => !SLOW_TARGETS.includes(name));

test.each(QUICK_TARGETS)("odd input to %s gets an answer or a named error", async (target) => {
  const laboratory = new Laboratory(folderWith());
  onTestFinished(() => laboratory.close());
  const outcomes = new Set();
  for (let seed = 1; seed <= SEEDS; seed++) {
    const trial = trialOf(target, seed);
    const outcome = await laboratory.run(trial, seed);
    expect(outcome, `Seed ${seed}: ${trial.shown}`).toBeTypeOf("string");
    outcomes.add(outcome);
  }
  // Inputs that are all refused, or all fine, would prove little.
  expect([...outcomes]).toEqual(expect.arrayContaining(["answered", "refused"]));
});
