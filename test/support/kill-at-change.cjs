// Preloaded into a server: kills it just before its KILL_AT-th change to anything under KILL_UNDER.
const fs = require("node:fs");

let changes = 0;
for (const name of ["mkdirSync", "writeFileSync", "renameSync", "rmSync", "rmdirSync"]) {
  const change = fs[name];
  fs[name] = (path, ...rest) => {
    const counts = String(path).startsWith(process.env.KILL_UNDER);
    if (counts && ++changes === Number(process.env.KILL_AT)) process.kill(process.pid, "SIGKILL");
    return change(path, ...rest);
  };
}
require("node:module").syncBuiltinESMExports();
