import { sameExpression } from "./equality.ts";
import type { Expression } from "./expression.ts";
import { operandsOf } from "./traverse.ts";

/** A list of expressions in which one of the same meaning is found without comparing it to each. */
export class ExpressionIndex<Node extends Expression = Expression> {
  readonly items: Node[] = [];
  private readonly positions = new Map<number, number[]>();
  private readonly hashes = new WeakMap<Expression, number>();

  constructor(items: readonly Node[] = []) {
    for (const item of items) this.add(item);
  }

  /** The position of the first that means the same, or -1. */
  find(node: Expression): number {
    if (!this.items.length) return -1;
    return this.positions.get(this.hashOf(node))?.find((i) => sameExpression(this.items[i], node)) ?? -1;
  }

  add(node: Node): number {
    const hash = this.hashOf(node);
    const position = this.items.push(node) - 1;
    if (!this.positions.get(hash)?.push(position)) this.positions.set(hash, [position]);
    return position;
  }

  /** Operands are summed, since the order of some does not matter. */
  private hashOf(node: Expression): number {
    if (node.kind === "column" || node.kind === "outer") return mixed(node.id);
    let hash = this.hashes.get(node);
    if (hash === undefined) {
      hash = mixed(
        operandsOf(node).reduce((sum, operand) => (sum + this.hashOf(operand)) | 0, textHash(traitOf(node))),
      );
      this.hashes.set(node, hash);
    }
    return hash;
  }
}

function traitOf(node: Expression): string {
  if (node.kind === "literal") return typeof node.value === "object" ? "" : String(node.value);
  return node.kind === "call" || node.kind === "aggregate" ? node.name : node.kind;
}

function textHash(text: string): number {
  let hash = 0;
  for (let i = 0; i < text.length; i++) hash = (Math.imul(hash, 31) + text.charCodeAt(i)) | 0;
  return hash;
}

const mixed = (bits: number): number => Math.imul(bits ^ (bits >>> 15), 0x2c1b3c6d) ^ (bits << 7);
