// Preloaded into a server. On its other threads, sqrt(12345) fills the heap and sqrt(54321) throws past every handler.
// While the file that BROKEN_WHILE names exists, they fail as they start, and each adds a character to it.
const fs = require("node:fs");

if (!require("node:worker_threads").isMainThread) {
  const { BROKEN_WHILE } = process.env;
  if (BROKEN_WHILE && fs.existsSync(BROKEN_WHILE)) {
    fs.appendFileSync(BROKEN_WHILE, "x");
    throw new Error("cannot start");
  }
  const { sqrt } = Math;
  Math.sqrt = (number) => {
    for (const kept = []; number === 12345; ) kept.push(new Array(1000).fill(0.5));
    if (number === 54321) {
      process.removeAllListeners("uncaughtException");
      process.nextTick(() => {
        throw new Error("broken on purpose");
      });
    }
    return sqrt(number);
  };
}
