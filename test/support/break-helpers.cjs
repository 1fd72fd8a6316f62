// Preloaded into a server: BREAK_HELPERS=start ends each helper thread as it starts, and =work makes `sqrt` throw there.
if (require("node:worker_threads").threadId > 1) {
  const fail = () => {
    throw new Error("broken on purpose");
  };
  if (process.env.BREAK_HELPERS === "start") fail();
  Math.sqrt = fail;
}
