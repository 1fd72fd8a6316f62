import type { AddFile, Metadata, Protocol } from "./actions.ts";
import type { DeltaLog } from "./delta-log.ts";
import type { TableState } from "./log/replay.ts";
import { schemaOf, type TableSchema } from "./schema.ts";

/** A table at one version. */
export class DeltaSnapshot {
  readonly version: number;
  readonly protocol: Protocol;
  readonly metadata: Metadata;
  readonly schema: TableSchema;
  private listed: readonly AddFile[] | undefined;

  constructor(
    readonly log: DeltaLog,
    readonly state: TableState,
  ) {
    this.version = state.version;
    this.protocol = state.protocol;
    this.metadata = state.metadata;
    this.schema = schemaOf(state.metadata);
  }

  /** Oldest first. */
  get files(): readonly AddFile[] {
    this.listed ??= [...this.state.files.values()];
    return this.listed;
  }
}
