import { createHash } from "node:crypto";
import type { Plan } from "./resolved.ts";

const COSMETIC = new Set(["label", "alias", "origin", "implicit", "metadata", "planId", "recursionId"]);
const NAMED = new Set<unknown>(["column", "variable", "outer"]);

const changesNothing = (plan: Plan): boolean =>
  plan.kind === "project" &&
  plan.output.length === plan.child.output.length &&
  plan.output.every(({ id }, i) => id === plan.child.output[i].id);

/** A digest that two plans share when they differ only in their own column ids and names. */
export function fingerprint(plan: Plan): string {
  const hash = createHash("sha256");
  const numbers = new Map<unknown, number>();
  // Each update has a cost of its own, which would dwarf that of a few characters.
  let text = "";
  const visit = (node: unknown): void => {
    if (ArrayBuffer.isView(node)) {
      hash.update(`${text}${node.byteLength}:`).update(new Uint8Array(node.buffer, node.byteOffset, node.byteLength));
      text = "";
    } else if (node instanceof Map || Array.isArray(node)) {
      text += "[";
      for (const item of node) visit(item);
      text += "]";
    } else if (typeof node !== "object" || node === null) {
      text += typeof node === "string" ? JSON.stringify(node) : `${Object.is(node, -0) ? "-0" : node},`;
    } else {
      visitFields(node as Record<string, unknown>);
    }
  };
  const visitFields = (node: Record<string, unknown>): void => {
    if (NAMED.has(node.kind)) {
      if (!numbers.has(node.id) && node.kind !== "outer") numbers.set(node.id, numbers.size);
      visit([numbers.get(node.id) ?? `outer ${node.id}`, node.type]);
    } else if (node.kind === "cached" || changesNothing(node as unknown as Plan)) {
      visit(node.child);
    } else {
      const isData = (key: string) => node[key] !== undefined && (!COSMETIC.has(key) || ArrayBuffer.isView(node[key]));
      visit(
        Object.keys(node)
          .filter(isData)
          .sort()
          .map((key) => [key, node[key]]),
      );
    }
  };
  visit(plan);
  return hash.update(text).digest("hex");
}
