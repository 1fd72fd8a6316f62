// Bundles the server, because one file loads in half the time of many. Dynamic imports become separate chunks.
import { chmodSync, rmSync } from "node:fs";
import { build } from "esbuild";

rmSync("dist", { recursive: true, force: true });
await build({
  entryPoints: {
    piezo: "src/cli/main.ts",
    "server-thread": "src/cli/server-thread.ts",
    "sql-thread": "src/cli/sql/session-thread.ts",
    index: "src/index.ts",
  },
  outdir: "dist",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  sourcemap: true,
  // Bundled CommonJS libraries still call `require` for Node's own modules.
  banner: {
    js: 'import { createRequire as makeRequire } from "node:module"; const require = makeRequire(import.meta.url);',
  },
  logLevel: "warning",
});
chmodSync("dist/piezo.js", 0o755);
