import { analysisError } from "../../errors/error.ts";
import type { Expression } from "../../plan/expression.ts";
import { operandsOf } from "../../plan/traverse.ts";
import { BINARY_COLLATION, INDETERMINATE } from "../../types/collation/names.ts";
import { collationOf, isTextType, withCollation } from "../../types/collation/types.ts";
import { containsType, type DataType, isNested } from "../../types/data-type.ts";
import { equalTypes, sameShape } from "../../types/equality.ts";
import { sqlLiteral } from "../../types/text.ts";
import type { Resolver } from "../declaration.ts";
import { expressionText } from "../print.ts";

// Where strings of several collations meet, COLLATE wins over a column's collation, and that over a literal's.

const DEFAULT = 0;
const IMPLICIT = 1;
const EXPLICIT = 2;

/** A string's claim to its collation, or those of the parts of a struct or a map. An array has its element's. */
type Claim = { readonly collation: string; readonly strength: number } | readonly Claim[] | undefined;

const hasText = (node: Expression): boolean => containsType(node.type, isTextType);
const strengths = new WeakMap<Expression, number>();

function strengthOf(node: Expression): number {
  const strength = strengths.get(node) ?? ownStrength(node);
  strengths.set(node, strength);
  return strength;
}

function ownStrength(node: Expression): number {
  if (node.kind === "literal") return node.label?.startsWith("variablereference(") ? IMPLICIT : DEFAULT;
  if (["column", "outer", "variable", "subquery"].includes(node.kind)) return IMPLICIT;
  if (node.kind === "call" && node.name === "collate") return EXPLICIT;
  if (node.kind === "cast" && !node.implicit) return isNested(node.type) || hasText(node.child) ? IMPLICIT : DEFAULT;
  return operandsOf(node).reduce((most, part) => (hasText(part) ? Math.max(most, strengthOf(part)) : most), DEFAULT);
}

function claimOfType(type: DataType, strength: number): Claim {
  if (type.kind === "array") return claimOfType(type.element, strength);
  if (type.kind === "map") return [claimOfType(type.key, strength), claimOfType(type.value, strength)];
  if (type.kind === "struct") return type.fields.map((field) => claimOfType(field.type, strength));
  return isTextType(type) ? { collation: collationOf(type) ?? BINARY_COLLATION, strength } : undefined;
}

function claimOf(node: Expression): Claim {
  if (node.kind === "call" && node.name === "struct") return node.args.map(claimOf);
  if (node.kind === "call" && node.name === "named_struct") return node.args.filter((_, i) => i % 2).map(claimOf);
  return claimOfType(node.type, strengthOf(node));
}

function winner(a: Claim, b: Claim): Claim {
  if (!a || !b) return a ?? b;
  if (!("collation" in a)) return "collation" in b ? a : a.map((part, i) => winner(part, b[i]));
  if (!("collation" in b)) return a;
  if (a.strength !== b.strength) return a.strength > b.strength ? a : b;
  if (a.collation === b.collation) return a;
  if (a.strength !== EXPLICIT) return { collation: INDETERMINATE, strength: a.strength };
  const explicitTypes = `"STRING COLLATE ${a.collation}", "STRING COLLATE ${b.collation}"`;
  const message = `COLLATE asks for both ${a.collation} and ${b.collation}. Choose one.`;
  throw analysisError("COLLATION_MISMATCH.EXPLICIT", message, { explicitTypes });
}

function following(type: DataType, claim: Claim): DataType {
  if (!claim || type.userType) return type;
  if (type.kind === "array") return { ...type, element: following(type.element, claim) };
  if ("collation" in claim) return isTextType(type) ? withCollation(type, claim.collation) : type;
  if (type.kind === "map")
    return { ...type, key: following(type.key, claim[0]), value: following(type.value, claim[1]) };
  if (type.kind !== "struct") return type;
  return { ...type, fields: type.fields.map((field, i) => ({ ...field, type: following(field.type, claim[i]) })) };
}

/** The same values, under a type that differs only in its collations. It prints as it did. */
export function relabelled(node: Expression, type: DataType, resolver: Resolver): Expression {
  if (equalTypes(node.type, type)) return node;
  if (node.kind === "cast" && node.implicit && sameShape(node.child.type, type))
    return relabelled(node.child, type, resolver);
  if (node.kind !== "literal") return resolver.cast(node, type);
  return { ...node, type, label: expressionText(node) };
}

/** As `relabelled`, but a string literal shows the collation that it has been given, as in Spark. */
export function coerced(node: Expression, type: DataType, resolver: Resolver): Expression {
  const collation = collationOf(type);
  if (node.kind === "cast" && collation && strengthOf(node) === DEFAULT && !equalTypes(node.type, type)) {
    return { ...node, type, implicit: true };
  }
  const isWritten = node.kind === "literal" && node.value !== null && strengthOf(node) === DEFAULT;
  if (!isWritten || !collation || equalTypes(node.type, type)) return relabelled(node, type, resolver);
  return { ...node, type, label: `${sqlLiteral(node.type, node.value)} collate ${collation}` };
}

/** The operands, with the collation that wins among them on each of their strings. */
export function withOneCollation(operands: readonly Expression[], resolver: Resolver): Expression[] {
  const claim = operands.map(claimOf).reduce(winner, undefined);
  return operands.map((operand) => coerced(operand, following(operand.type, claim), resolver));
}
