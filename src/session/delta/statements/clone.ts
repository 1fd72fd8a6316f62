import { randomUUID } from "node:crypto";
import { quotedName } from "../../../catalog/errors.ts";
import { analysisError, illegalArgumentError } from "../../../errors/error.ts";
import type { DeltaActionOf } from "../../../plan/delta-commands.ts";
import { isDeltaFormat } from "../../../plan/table.ts";
import type { Relation } from "../../../plan/unresolved.ts";
import { resolvePath } from "../../../storage/paths.ts";
import { totalSize } from "../../../tables/delta/actions.ts";
import { withMarksOf } from "../../../tables/delta/commands/restore.ts";
import type { DeltaLog } from "../../../tables/delta/delta-log.ts";
import { checkedProperties } from "../../../tables/delta/properties.ts";
import { fieldsOf, mappingOf, schemaText } from "../../../tables/delta/schema.ts";
import { Transaction } from "../../../tables/delta/transaction.ts";
import type { Context } from "../../commands/context.ts";
import { withEntry } from "../create.ts";
import { commit } from "../data-files.ts";
import { findDeltaTable } from "../tables.ts";
import { type CloneSource, openCloneSource } from "./clone-source.ts";
import { metricRows } from "./records.ts";

type Clone = DeltaActionOf<"clone">;

const metricsOf = ({ files }: CloneSource) => ({
  sourceTableSize: totalSize(files),
  sourceNumOfFiles: files.length,
  numRemovedFiles: 0,
  numCopiedFiles: 0,
  removedFilesSize: 0,
  copiedFilesSize: 0,
});

const nothingToReplace = (name: readonly string[]): Error =>
  analysisError(
    "DELTA_CANNOT_REPLACE_MISSING_TABLE",
    `There is no table ${quotedName(name)} to replace. Use CREATE OR REPLACE.`,
  );

/** A new table whose first commit lists the source's files where they lie. */
export async function clone(context: Context, command: Clone): Promise<Relation> {
  const { catalog, settings, session } = context;
  const { name, location, ifExists } = command;
  const source = await openCloneSource(context, command.source, command.asOf);
  const target = await findDeltaTable(context, name);
  const stored = target ? target.entry : catalog.stored(catalog.qualify(name, settings));
  if (stored && ifExists === "ignore") return metricRows(metricsOf(source), false);
  if (stored && (ifExists === "fail" || stored.kind !== "table" || !isDeltaFormat(stored.format))) {
    throw analysisError("DELTA_TABLE_ALREADY_EXISTS", `The table ${quotedName(stored.qualifier)} already exists.`);
  }
  if (target && location !== undefined && resolvePath(location, session.baseFolder) !== target.log.root) {
    throw analysisError(
      "DELTA_CLONE_AMBIGUOUS_TARGET",
      `The clone cannot lie both in ${target.log.root} and in ${location}.`,
    );
  }
  if (target) await commitClone(context, target.log, source, command);
  else {
    const definition = { location, options: new Map(), properties: new Map(), partitionBy: [] };
    await withEntry(context, { name, definition }, undefined, (log) => commitClone(context, log, source, command));
  }
  return metricRows(metricsOf(source));
}

async function commitClone(context: Context, log: DeltaLog, source: CloneSource, command: Clone): Promise<void> {
  const old = await log.find();
  if (!old && command.mustExist) throw nothingToReplace(command.name);
  if (old ? command.ifExists !== "replace" : (await log.store.list(log.root)).length > 0) {
    const message = `${log.root} is not empty, so no clone can be created there.`;
    throw analysisError("DELTA_CREATE_TABLE_WITH_NON_EMPTY_LOCATION", message);
  }
  const transaction = new Transaction(log, old);
  if (transaction.readWholeTable().length > 0) {
    throw illegalArgumentError(
      "DELTA_UNSUPPORTED_NON_EMPTY_CLONE",
      "A clone replaces only a table that has no rows. Delete them first.",
    );
  }
  const inherited = Object.entries(source.metadata.configuration).filter(
    ([key]) => !key.startsWith("delta.inCommitTimestampEnablement"),
  );
  const features = source.features.map((feature) => [`delta.feature.${feature}`, "supported"]);
  const metadata = {
    ...source.metadata,
    id: old?.metadata.id ?? randomUUID(),
    name: old?.metadata.name,
    description: old?.metadata.description,
    schemaString: schemaText(withMarksOf(fieldsOf(source.metadata), old?.schema.fields ?? [])),
    configuration: { ...Object.fromEntries([...inherited, ...features]), ...checkedProperties(command.properties) },
  };
  if (mappingOf(metadata) !== mappingOf(source.metadata)) {
    const message = "A clone reads its source's files, and so must map its columns as the source does.";
    throw analysisError("DELTA_UNSUPPORTED_COLUMN_MAPPING_MODE_CHANGE", message);
  }
  transaction.updateMetadata(metadata, true);
  const actions = [
    ...source.files.map((add) => ({ add })),
    ...source.domains.map((domainMetadata) => ({ domainMetadata })),
  ];
  const parameters = { source: source.name, sourceVersion: source.version };
  await commit(context, transaction, actions, { name: "CLONE", parameters, metrics: metricsOf(source) });
}
