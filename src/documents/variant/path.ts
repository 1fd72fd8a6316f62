import { runtimeError } from "../../errors/error.ts";
import { MAX_INT } from "../../types/integers.ts";
import type { VariantPath } from "../../types/variant/tree.ts";

const STEP = /\.([^.[]+)|\['([^']*)'\]|\["([^"]*)"\]|\[(\d+)\]/y;

function readPath(path: string): VariantPath | undefined {
  if (!path.startsWith("$")) return undefined;
  const steps: (string | number)[] = [];
  for (STEP.lastIndex = 1; STEP.lastIndex < path.length; ) {
    const match = STEP.exec(path);
    if (!match || Number(match[4]) > MAX_INT) return undefined;
    steps.push(match[1] ?? match[2] ?? match[3] ?? Number(match[4]));
  }
  return steps;
}

export function parseVariantPath(path: string, name: string, condition: string, leastSteps = 0): VariantPath {
  const steps = readPath(path);
  if (steps && steps.length >= leastSteps) return steps;
  const count = leastSteps > 0 ? "one or more" : "any number of";
  const message = `\`${name}\` cannot follow the path ${path}. A path is $ and then ${count} steps such as .name, ['name'] or [0].`;
  throw runtimeError(condition, message, { path, functionName: `\`${name}\`` });
}
