import type { Action, AddFile, DomainMetadata, Metadata, Protocol, RemoveFile, SetTransaction } from "../actions.ts";
import { damagedLog } from "../errors.ts";
import { fileKey } from "./file-uris.ts";

/** What the log adds up to at one version. */
export interface TableState {
  readonly version: number;
  /** That of its commit's file, if it was the latest when it was loaded. */
  readonly identity?: string;
  readonly protocol: Protocol;
  readonly metadata: Metadata;
  /** By `fileKey`, oldest first. */
  readonly files: ReadonlyMap<string, AddFile>;
  readonly tombstones: ReadonlyMap<string, RemoveFile>;
  /** By application. */
  readonly transactions: ReadonlyMap<string, SetTransaction>;
  readonly domains: ReadonlyMap<string, DomainMetadata>;
}

/** Adds up actions in the order of their commits. */
export class Replay {
  private protocol: Protocol | undefined;
  private metadata: Metadata | undefined;
  private readonly files: Map<string, AddFile>;
  private readonly tombstones: Map<string, RemoveFile>;
  private readonly transactions: Map<string, SetTransaction>;
  private readonly domains: Map<string, DomainMetadata>;

  constructor(start?: TableState) {
    this.protocol = start?.protocol;
    this.metadata = start?.metadata;
    this.files = new Map(start?.files);
    this.tombstones = new Map(start?.tombstones);
    this.transactions = new Map(start?.transactions);
    this.domains = new Map(start?.domains);
  }

  apply(actions: readonly Action[]): void {
    for (const { add, remove, metaData, protocol, txn, domainMetadata } of actions) {
      if (add) {
        const key = fileKey(add);
        this.files.set(key, add);
        this.tombstones.delete(key);
      } else if (remove) {
        const key = fileKey(remove);
        this.files.delete(key);
        this.tombstones.set(key, remove);
      } else if (metaData) this.metadata = metaData;
      else if (protocol) this.protocol = protocol;
      else if (txn) this.transactions.set(txn.appId, txn);
      else if (domainMetadata?.removed) this.domains.delete(domainMetadata.domain);
      else if (domainMetadata) this.domains.set(domainMetadata.domain, domainMetadata);
    }
  }

  finish(version: number, logFolder: string): TableState {
    const { protocol, metadata, files, tombstones, transactions, domains } = this;
    if (!protocol || !metadata)
      throw damagedLog(logFolder, `up to version ${version} it gives no ${protocol ? "metadata" : "protocol"}.`);
    return { version, protocol, metadata, files, tombstones, transactions, domains };
  }
}
