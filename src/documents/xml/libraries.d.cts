import type { Node } from "@xmldom/xmldom";

export interface XPathInput {
  readonly node: Node;

  readonly namespaces: (prefix: string) => string;
}

export interface XPath {
  evaluateString(input: XPathInput): string;
  evaluateNumber(input: XPathInput): number;
  evaluateBoolean(input: XPathInput): boolean;
  select(input: XPathInput): Node[];
}

export interface NodeSet {
  readonly nodes: Node[];
  size: number;
  tree: unknown;
  add(node: Node): void;
}

export function xmldom(): typeof import("@xmldom/xmldom");
export function xpath(): { parse(path: string): XPath; readonly XNodeSet: { readonly prototype: NodeSet } };
