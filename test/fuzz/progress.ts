import { openSync, readFileSync, writeSync } from "node:fs";

export const TALLIED = ["answered", "refused", "limited", "interrupted"] as const;

export type Progress = Record<(typeof TALLIED)[number] | "seed", number>;

const NAMES = ["seed", ...TALLIED] as const;

/** A child writes over this file before each input, so that its parent can name one that hangs or crashes. */
export function progressWriter(file: string): { write(progress: Progress): void } {
  const descriptor = openSync(file, "w");
  const numbers = new Float64Array(NAMES.length);
  return {
    write(progress) {
      for (const [i, name] of NAMES.entries()) numbers[i] = progress[name];
      writeSync(descriptor, numbers, 0, numbers.byteLength, 0);
    },
  };
}

/** Nothing, until the child has begun. */
export function readProgress(file: string): Progress | undefined {
  const bytes = readFileSync(file);
  if (bytes.length === 0) return undefined;
  return Object.fromEntries(NAMES.map((name, i) => [name, bytes.readDoubleLE(8 * i)])) as Progress;
}
