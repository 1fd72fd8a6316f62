import { analysisError, arithmeticError, unsupportedOperationError } from "../../../errors/error.ts";
import type { ColumnDefinition } from "../../../plan/commands.ts";
import type { Field } from "../../../types/data-type.ts";
import { quoteIdentifier } from "../../../types/names.ts";
import type { Metadata } from "../actions.ts";
import { damagedLog } from "../errors.ts";
import { metadataOfField, withFieldMetadata } from "../schema.ts";

// What a table's metadata demands of its rows, and what it fills in for them. Expressions are SQL text.

const CONSTRAINT_PREFIX = "delta.constraints.";
const GENERATION_KEY = "delta.generationExpression";
const MARK_KEY = "delta.identity.highWaterMark";

function textIn(field: Field, key: string): string | undefined {
  const value = metadataOfField(field)[key];
  return typeof value === "string" ? value : undefined;
}

export const generationOf = (field: Field): string | undefined => textIn(field, GENERATION_KEY);

export const defaultOf = (field: Field): string | undefined => textIn(field, "CURRENT_DEFAULT");

/** The type with its CHARs and VARCHARs, which the schema has as strings. */
export const declaredTypeOf = (field: Field): string | undefined => textIn(field, "__CHAR_VARCHAR_TYPE_STRING");

/** The older form of a CHECK constraint. */
export function invariantOf(field: Field): string | undefined {
  const json = textIn(field, "delta.invariants");
  if (json === undefined) return undefined;
  try {
    const { expression } = JSON.parse(json).expression;
    if (typeof expression === "string") return expression;
  } catch {
    // It is refused below, whatever is wrong with it.
  }
  const cause = `the invariant of ${quoteIdentifier(field.name)} holds no expression.`;
  throw damagedLog("its metadata", cause, "DELTA_UNRECOGNIZED_INVARIANT");
}

export const constraintsOf = ({ configuration }: Metadata): { name: string; text: string }[] =>
  Object.entries(configuration)
    .filter(([key]) => key.toLowerCase().startsWith(CONSTRAINT_PREFIX))
    .map(([key, text]) => ({ name: key.slice(CONSTRAINT_PREFIX.length), text }));

export interface Identity {
  readonly start: bigint;
  readonly step: bigint;
  /** The furthest value that has been given out. */
  readonly mark: bigint | undefined;
  readonly allowsExplicit: boolean;
}

/** From the text, since a JavaScript number may not hold it. */
function longIn({ metadata = "" }: Field, key: string): bigint | undefined {
  const digits = new RegExp(`"${key.replaceAll(".", "\\.")}"\\s*:\\s*(-?\\d+)`).exec(metadata)?.[1];
  return digits === undefined ? undefined : BigInt(digits);
}

export function identityOf(field: Field): Identity | undefined {
  const start = longIn(field, "delta.identity.start");
  if (start === undefined) return undefined;
  const step = longIn(field, "delta.identity.step");
  if (!step) throw damagedLog("its metadata", `the identity column ${quoteIdentifier(field.name)} has no step.`);
  const allowsExplicit = metadataOfField(field)["delta.identity.allowExplicitInsert"] === true;
  return { start, step, mark: longIn(field, MARK_KEY), allowsExplicit };
}

/** Whether a row that gives the column no value gets one that is computed for it. */
export const isComputed = (field: Field): boolean => generationOf(field) !== undefined || !!identityOf(field);

/** Whether rows cannot leave the column out. */
export const isRequired = (field: Field): boolean =>
  !field.nullable && !isComputed(field) && defaultOf(field) === undefined;

/** The identity column once it has given out this value. Its mark stays among its own values, and never goes back. */
export function withIdentityPast(field: Field, value: bigint): Field {
  const { start, step, mark } = identityOf(field) as Identity;
  const stepsTo = (end: bigint): bigint => (end - start + step - (step > 0n ? 1n : -1n)) / step;
  const isBehind = (limit: bigint): boolean => (value - limit) * step < 0n;
  if (isBehind(start) || (mark !== undefined && isBehind(mark + (step > 0n ? 1n : -1n)))) return field;
  const next = start + stepsTo(value) * step;
  if (next !== BigInt.asIntN(64, next))
    throw arithmeticError("ARITHMETIC_OVERFLOW", `The identity column ${quoteIdentifier(field.name)} has run out.`);
  return withFieldMetadata(field, { [MARK_KEY]: next });
}

/** The column with its GENERATED clause in its metadata, where Delta keeps it. */
export function withGeneration(column: Field, { generated, identity }: ColumnDefinition): Field {
  const name = quoteIdentifier(column.name);
  if (!identity) return generated === undefined ? column : withFieldMetadata(column, { [GENERATION_KEY]: generated });
  if (generated !== undefined)
    throw analysisError(
      "DELTA_IDENTITY_COLUMNS_WITH_GENERATED_EXPRESSION",
      `${name} is both an identity and generated.`,
    );
  if (column.type.kind !== "long")
    throw unsupportedOperationError(
      "DELTA_IDENTITY_COLUMNS_UNSUPPORTED_DATA_TYPE",
      `The identity ${name} must be a BIGINT.`,
    );
  if (identity.step === 0n)
    throw analysisError("DELTA_IDENTITY_COLUMNS_ILLEGAL_STEP", `The identity column ${name} cannot count by 0.`);
  return withFieldMetadata(column, {
    "delta.identity.start": identity.start,
    "delta.identity.step": identity.step,
    "delta.identity.allowExplicitInsert": identity.allowsExplicit,
  });
}
