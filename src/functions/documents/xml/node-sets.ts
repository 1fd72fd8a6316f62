import type { Document, Element, Node } from "@xmldom/xmldom";
import { type NodeSet, type XPath, xpath } from "../../../documents/xml/libraries.cjs";
import { spend } from "../../../guard/guard.ts";

// The XPath library searches a whole set for each node that it adds, and the DOM searches among a node's siblings for
// each comparison. So a path over many nodes would take quadratic time, in loops that no guard can reach.

function addOnce(this: NodeSet & { members?: Set<Node> }, node: Node): void {
  spend();
  this.members ??= new Set();
  if (this.members.has(node)) return;
  this.members.add(node);
  this.tree = null;
  this.size = this.nodes.push(node);
}

export function parseXPath(path: string): XPath {
  const library = xpath();
  library.XNodeSet.prototype.add = addOnce;
  return library.parse(path);
}

type Numbered = Node & { position?: number };

const PRECEDING = 2;
const FOLLOWING = 4;

/** The nodes that stand for namespaces are the library's own, and have no position. */
function compareDocumentPosition(this: Numbered, other: Numbered): number {
  spend();
  return (other.position ?? 0) < (this.position ?? 0) ? PRECEDING : FOLLOWING;
}

/** Numbers the nodes in document order. Spark matches local names, so it also takes the elements' namespaces away. */
export function prepareForPaths(document: Document): void {
  let position = 0;
  const number = (node: Node) => Object.assign(node, { position: position++, compareDocumentPosition });
  for (let node: Node | null = document; node; node = after(node)) {
    number(node);
    if (node.nodeType !== node.ELEMENT_NODE) continue;
    Object.assign(node, { namespaceURI: null });
    for (const attribute of (node as Element).attributes) number(attribute);
  }
}

function after(node: Node): Node | null {
  if (node.firstChild) return node.firstChild;
  let last: Node | null = node;
  while (last && !last.nextSibling) last = last.parentNode;
  return last?.nextSibling ?? null;
}
