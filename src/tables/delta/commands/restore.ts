import { illegalArgumentError } from "../../../errors/error.ts";
import { mapSideBySide } from "../../../storage/side-by-side.ts";
import { storeOf } from "../../../storage/stores.ts";
import type { Field } from "../../../types/data-type.ts";
import { type Action, type AddFile, removalOf, totalSize } from "../actions.ts";
import { clusterBy, clusteringOf } from "../clustering.ts";
import { deletionVectorPath } from "../deletion-vectors.ts";
import type { DeltaLog } from "../delta-log.ts";
import { featuresOf } from "../protocol.ts";
import { identityOf, withIdentityPast } from "../rows/column-rules.ts";
import { metadataOfField, PHYSICAL_NAME_KEY, schemaText } from "../schema.ts";
import type { DeltaSnapshot } from "../snapshot.ts";
import type { Transaction } from "../transaction.ts";

/** The data file, and that of its deletion vector. */
export function pathsOf(log: DeltaLog, { path, deletionVector }: Pick<AddFile, "path" | "deletionVector">): string[] {
  const vector = deletionVector && deletionVectorPath(deletionVector, log.root);
  return vector ? [log.pathOf(path), vector] : [log.pathOf(path)];
}

const onlyIn = ({ state }: DeltaSnapshot, other: DeltaSnapshot): AddFile[] =>
  [...state.files].flatMap(([key, file]) => (other.state.files.has(key) ? [] : [file]));

async function requirePresent(files: readonly AddFile[], { log, version }: DeltaSnapshot): Promise<void> {
  const paths = files.flatMap((file) => pathsOf(log, file));
  const found = await mapSideBySide(paths, async (path) => (await storeOf(path, log.storeSettings)).stat(path));
  const missing = paths.filter((_, i) => !found[i]);
  if (missing.length === 0) return;
  const message = `Version ${version} cannot be restored, since ${missing.length} of its files are gone, such as ${missing[0]}. VACUUM may have deleted them.`;
  throw illegalArgumentError("", message);
}

const storedName = (field: Field): unknown => metadataOfField(field)[PHYSICAL_NAME_KEY] ?? field.name;

/** Older columns, whose identities go on from where they have come since, so that no value is given out twice. */
export const withMarksOf = (older: readonly Field[], newer: readonly Field[]): Field[] =>
  older.map((field) => {
    const now = identityOf(field) && newer.find((other) => storedName(other) === storedName(field));
    const mark = now && identityOf(now)?.mark;
    return mark === undefined ? field : withIdentityPast(field, mark);
  });

const ENABLEMENT = /^delta\.inCommitTimestampEnablement/;

/** Readies a transaction that brings an older version's files and metadata back. The protocol is never lowered. */
export async function prepareRestore(transaction: Transaction, latest: DeltaSnapshot, older: DeltaSnapshot) {
  const restored = onlyIn(older, latest);
  const removed = onlyIn(latest, older);
  if (!older.log.context.settings.ignoreMissingFiles) await requirePresent(restored, older);
  // Since when commits carry their own times is a fact about the log, which is not taken back.
  const configuration = Object.fromEntries([
    ...Object.entries(older.metadata.configuration).filter(([key]) => !ENABLEMENT.test(key)),
    ...Object.entries(latest.metadata.configuration).filter(([key]) => ENABLEMENT.test(key)),
  ]);
  const schemaString = schemaText(withMarksOf(older.schema.fields, latest.schema.fields));
  transaction.readWholeTable();
  transaction.addFeatures(...featuresOf(older.protocol));
  transaction.updateMetadata({ ...older.metadata, configuration, schemaString }, true);
  const actions: Action[] = [
    ...restored.map((file) => ({ add: { ...file, dataChange: true } })),
    ...removed.map((file) => ({ remove: removalOf(file) })),
    ...clusteringAsOf(transaction, older, latest),
  ];
  const metrics = {
    tableSizeAfterRestore: totalSize(older.files),
    numOfFilesAfterRestore: older.files.length,
    numRemovedFiles: removed.length,
    numRestoredFiles: restored.length,
    removedFilesSize: totalSize(removed),
    restoredFilesSize: totalSize(restored),
  };
  return { actions, metrics };
}

function clusteringAsOf(transaction: Transaction, older: DeltaSnapshot, latest: DeltaSnapshot): Action[] {
  const columns = clusteringOf(older) ?? (clusteringOf(latest) && []);
  return columns
    ? [
        clusterBy(
          transaction,
          columns.map((path) => path.join(".")),
        ),
      ]
    : [];
}
