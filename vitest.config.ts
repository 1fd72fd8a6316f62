import { defineConfig } from "vitest/config";
import { withLoopsUnrolled } from "./scripts/unroll.mjs";

/** So that tests run the loops that the build ships. */
const unrolled = (code: string, file: string) => (file.includes("/src/") ? withLoopsUnrolled(code, file) : undefined);

export default defineConfig({
  test: {
    projects: [
      {
        plugins: [{ name: "unroll-loops", enforce: "pre", transform: unrolled }],
        test: {
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: ["test/e2e/**"],
          isolate: false,
          testTimeout: 60_000,
          hookTimeout: 600_000,
        },
      },
      {
        test: {
          name: "e2e",
          env: { PIEZO_STRICT_THREADS: "1" },
          include: ["test/e2e/**/*.test.ts"],
          testTimeout: 600_000,
          hookTimeout: 900_000,
        },
      },
    ],
  },
});
