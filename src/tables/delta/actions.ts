// The lines of a table's log, with the protocol's own names. Times are in milliseconds since 1970.

/** By a column's physical name, as `partition-values.ts` spells them. */
export type PartitionValues = Readonly<Record<string, string | null>>;

export type Tags = Readonly<Record<string, string | null>>;

export interface DeletionVector {
  /** A file named by a UUID, inline, or a file named by its whole path. */
  readonly storageType: "u" | "i" | "p";
  readonly pathOrInlineDv: string;
  readonly offset?: number;
  readonly sizeInBytes: number;
  /** How many rows it deletes. */
  readonly cardinality: number;
}

export interface AddFile {
  /** A URI, mostly relative to the table's folder. `DeltaLog.pathOf` gives the file. */
  readonly path: string;
  readonly partitionValues: PartitionValues;
  readonly size: number;
  readonly modificationTime: number;
  readonly dataChange: boolean;
  /** JSON. */
  readonly stats?: string;
  readonly tags?: Tags;
  readonly deletionVector?: DeletionVector;
  readonly baseRowId?: number;
  readonly defaultRowCommitVersion?: number;
  readonly clusteringProvider?: string;
}

export interface RemoveFile extends Partial<Omit<AddFile, "modificationTime" | "clusteringProvider">> {
  readonly path: string;
  readonly dataChange: boolean;
  readonly deletionTimestamp?: number;
  /** Whether it has `partitionValues` and `size`. */
  readonly extendedFileMetadata?: boolean;
}

export type ChangeFile = Pick<AddFile, "path" | "partitionValues" | "size" | "dataChange" | "tags">;

export interface Metadata {
  readonly id: string;
  readonly name?: string;
  readonly description?: string;
  readonly format: { readonly provider: string; readonly options: Readonly<Record<string, string>> };
  readonly schemaString: string;
  /** By their logical names. */
  readonly partitionColumns: readonly string[];
  readonly configuration: Readonly<Record<string, string>>;
  readonly createdTime?: number;
}

export interface Protocol {
  readonly minReaderVersion: number;
  readonly minWriterVersion: number;
  readonly readerFeatures?: readonly string[];
  readonly writerFeatures?: readonly string[];
}

/** How far an application has come, so that it can repeat a write without doubling its rows. */
export interface SetTransaction {
  readonly appId: string;
  readonly version: bigint;
  readonly lastUpdated?: number;
}

export interface DomainMetadata {
  readonly domain: string;
  readonly configuration: string;
  readonly removed: boolean;
}

/** Other writers may put anything here. */
export interface CommitInfo {
  readonly inCommitTimestamp?: number;
  readonly timestamp?: number;
  readonly operation?: string;
  readonly operationParameters?: Readonly<Record<string, unknown>>;
  readonly readVersion?: number;
  readonly isolationLevel?: string;
  readonly isBlindAppend?: boolean;
  readonly operationMetrics?: Readonly<Record<string, unknown>>;
  readonly userMetadata?: string;
  readonly engineInfo?: string;
  readonly txnId?: string;
  readonly [other: string]: unknown;
}

/** One member is set, or none if the line is of a kind that Piezo does not know. */
export interface Action {
  readonly add?: AddFile;
  readonly remove?: RemoveFile;
  readonly cdc?: ChangeFile;
  readonly metaData?: Metadata;
  readonly protocol?: Protocol;
  readonly txn?: SetTransaction;
  readonly domainMetadata?: DomainMetadata;
  readonly commitInfo?: CommitInfo;
  /** Only in checkpoints. */
  readonly sidecar?: { readonly path: string; readonly sizeInBytes: number };
}

/** The action that takes a file out of the table. */
export function removalOf(file: AddFile, dataChange = true, deletionTimestamp = Date.now()): RemoveFile {
  const { modificationTime, clusteringProvider, ...kept } = file;
  return { ...kept, deletionTimestamp, dataChange, extendedFileMetadata: true };
}

/** Tells a file's deletion vectors apart. */
export function deletionVectorId({ storageType, pathOrInlineDv, offset }: DeletionVector): string {
  return `${storageType}${pathOrInlineDv}${offset === undefined ? "" : `@${offset}`}`;
}

export const totalSize = (files: readonly { readonly size?: number }[]): number =>
  files.reduce((sum, { size = 0 }) => sum + size, 0);
