import { analysisError, isUserError, notSupported, unsupportedOperationError } from "../../../errors/error.ts";
import type { PropertyChanges } from "../../../plan/commands.ts";
import { callTerm, literalTerm } from "../../../plan/unresolved-expression.ts";
import { parseExpression } from "../../../sql/parse.ts";
import { type Metadata, removalOf } from "../../../tables/delta/actions.ts";
import { checkedProperties, propertyName } from "../../../tables/delta/properties.ts";
import { featuresOf, knownName, protocolWith } from "../../../tables/delta/protocol.ts";
import { COLUMN_ID_KEY, mapFields, PHYSICAL_NAME_KEY, withFieldMetadata } from "../../../tables/delta/schema.ts";
import type { DeltaSnapshot } from "../../../tables/delta/snapshot.ts";
import { Transaction } from "../../../tables/delta/transaction.ts";
import { BOOLEAN } from "../../../types/data-type.ts";
import type { Context } from "../../commands/context.ts";
import { hasSubquery } from "../../commands/defaults.ts";
import { commit, writeDataFiles } from "../data-files.ts";
import { type Alteration, withFields } from "./alter-columns.ts";
import { countOf, rowsOfFiles } from "./file-queries.ts";

// What ALTER TABLE changes in a table's configuration: properties, constraints and features.

export const MAPPING_KEY = "delta.columnMapping.mode";
const CONSTRAINTS = "delta.constraints.";

function withProperties(metadata: Metadata, changes: Readonly<Record<string, string | undefined>>): Metadata {
  const merged = Object.entries({ ...metadata.configuration, ...changes });
  const kept = merged.filter((pair): pair is [string, string] => pair[1] !== undefined);
  return { ...metadata, configuration: Object.fromEntries(kept) };
}

export function changeProperties({ log, metadata }: DeltaSnapshot, changes: PropertyChanges): Alteration {
  const set = [...changes].filter((pair): pair is [string, string] => pair[1] !== undefined);
  const unset = [...changes.keys()].map(propertyName);
  if (set.some(([key]) => key.toLowerCase() === "delta.feature.clustering")) {
    const message = "A table becomes a clustered one by ALTER TABLE ... CLUSTER BY, and not by a property.";
    throw analysisError("DELTA_ALTER_TABLE_SET_CLUSTERING_TABLE_FEATURE_NOT_ALLOWED", message);
  }
  const properties =
    set.length > 0
      ? checkedChanges(set, log.flag("allowArbitraryProperties.enabled", false))
      : Object.fromEntries(unset.map((key) => [key, undefined]));
  const { comment, ...configuration } = properties;
  return {
    metadata: {
      ...withProperties(metadata, configuration),
      description: changes.has("comment") ? comment : metadata.description,
    },
    operation:
      set.length > 0
        ? { name: "SET TBLPROPERTIES", parameters: { properties } }
        : { name: "UNSET TBLPROPERTIES", parameters: { properties: unset, ifExists: true } },
  };
}

/** Spark gives a bad value a condition of its own in ALTER TABLE. */
function checkedChanges(set: readonly [string, string][], allowsUnknown: boolean): Record<string, string> {
  try {
    return checkedProperties(set, allowsUnknown);
  } catch (error) {
    const isBadValue = isUserError(error) && error.condition === "";
    throw isBadValue ? analysisError("UNSUPPORTED_TABLE_CHANGE", error.message, { message: error.message }) : error;
  }
}

/** Writes every row again, under the columns' own names. */
export async function removeColumnMapping(context: Context, snapshot: DeltaSnapshot, mode?: string): Promise<void> {
  const transaction = new Transaction(snapshot.log, snapshot);
  if (snapshot.state.domains.has("delta.clustering")) throw notSupported("removing a clustered table's column mapping");
  const unmapped = { [COLUMN_ID_KEY]: undefined, [PHYSICAL_NAME_KEY]: undefined };
  const fields = mapFields(snapshot.schema.fields, (field) => withFieldMetadata(field, unmapped));
  const properties = { [MAPPING_KEY]: mode, "delta.columnMapping.maxColumnId": undefined };
  transaction.updateMetadata(withProperties(withFields(snapshot.metadata, fields), properties), true);
  const files = transaction.readWholeTable();
  const plan = await context.session.analyze(rowsOfFiles(snapshot, files), context.operation);
  const added = await writeDataFiles(context, transaction, plan);
  const actions = [...added, ...files.map((file) => ({ remove: removalOf(file) }))];
  await commit(context, transaction, actions, { name: "REMOVE COLUMN MAPPING" });
}

export async function addConstraint(
  context: Context,
  transaction: Transaction,
  snapshot: DeltaSnapshot,
  name: string,
  text: string,
): Promise<Alteration> {
  const { session, settings, operation } = context;
  const key = CONSTRAINTS + name.toLowerCase();
  const existing = snapshot.metadata.configuration[key];
  if (existing !== undefined) {
    const message = `The constraint ${name} already exists, as CHECK (${existing}). Drop it first.`;
    throw analysisError("DELTA_CONSTRAINT_ALREADY_EXISTS", message);
  }
  const condition = parseExpression(text, settings);
  if (hasSubquery(condition)) throw notSupported("a subquery in a CHECK constraint");
  const input = rowsOfFiles(snapshot, transaction.readWholeTable());
  await session.analyze({ kind: "filter", input, condition }, operation).catch((error: unknown) => {
    if (!isUserError(error) || error.condition !== "DATATYPE_MISMATCH.FILTER_NOT_BOOLEAN") throw error;
    throw analysisError("DELTA_NON_BOOLEAN_CHECK_CONSTRAINT", `The constraint ${name} (${text}) must be a boolean.`);
  });
  const fails = callTerm("not", callTerm("<=>", condition, literalTerm(BOOLEAN, true)));
  const count = await countOf(context, { kind: "filter", input, condition: fails });
  if (count > 0) {
    const message = `${count} rows of ${snapshot.log.root} violate the new CHECK constraint (${text}).`;
    throw analysisError("DELTA_NEW_CHECK_CONSTRAINT_VIOLATION", message);
  }
  return {
    metadata: withProperties(snapshot.metadata, { [key]: text }),
    operation: { name: "ADD CONSTRAINT", parameters: { name, expr: text } },
  };
}

export function dropConstraint({ log, metadata }: DeltaSnapshot, name: string, ifExists: boolean): Alteration {
  const key = CONSTRAINTS + name.toLowerCase();
  const expr = metadata.configuration[key];
  const existed = expr !== undefined;
  if (!existed && !ifExists && !log.flag("constraints.assumesDropIfExists.enabled", false)) {
    throw analysisError("DELTA_CONSTRAINT_DOES_NOT_EXIST", `${log.root} has no constraint ${name} to drop.`);
  }
  return {
    metadata: withProperties(metadata, { [key]: undefined }),
    operation: { name: "DROP CONSTRAINT", parameters: { name, expr, existed } },
  };
}

const PERMANENT_FEATURES =
  /^(appendOnly|invariants|changeDataFeed|(generated|identity)Columns|timestampNtz|allowColumnDefaults|variantType|clustering)$/;

/** The other features that Delta drops have left traces in the log, which it then guards with further checkpoints. */
export function dropFeature(transaction: Transaction, given: string, truncatesHistory: boolean): Alteration {
  const { metadata, protocol } = transaction;
  const feature = knownName(given);
  const features = featuresOf(protocol);
  const refusal = (cause: string, reason: string): Error =>
    unsupportedOperationError(`DELTA_FEATURE_DROP_${cause}`, `The feature ${given} cannot be dropped: ${reason}.`);
  if (!feature) throw refusal("UNSUPPORTED_CLIENT_FEATURE", "Piezo knows none of that name");
  if (!features.includes(feature)) throw refusal("FEATURE_NOT_PRESENT", "the table does not have it");
  if (PERMANENT_FEATURES.test(feature)) throw refusal("NONREMOVABLE_FEATURE", "a table keeps it for good");
  if (feature !== "checkConstraints") throw notSupported(`dropping the Delta table feature ${feature}`);
  if (truncatesHistory) throw refusal("HISTORY_TRUNCATION_NOT_ALLOWED", "TRUNCATE HISTORY does not apply to it");
  if (Object.keys(metadata.configuration).some((key) => key.startsWith(CONSTRAINTS))) {
    throw analysisError("DELTA_CANNOT_DROP_CHECK_CONSTRAINT_FEATURE", "Drop the table's CHECK constraints first.");
  }
  transaction.updateProtocol(protocolWith(features.filter((name) => name !== feature)));
  return { metadata, operation: { name: "DROP FEATURE", parameters: { featureName: given, truncateHistory: false } } };
}
