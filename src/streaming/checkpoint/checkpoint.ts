import { randomUUID } from "node:crypto";
import { basename } from "node:path";
import { notSupported, sparkError } from "../../errors/error.ts";
import { joinPath, resolvePath } from "../../storage/paths.ts";
import { storeSettingsIn } from "../../storage/settings.ts";
import type { Store } from "../../storage/store.ts";
import { readWhole, storeOf } from "../../storage/stores.ts";
import { writingTo } from "../../tables/files/write.ts";
import type { Stateful } from "../state.ts";
import type { Workspace } from "../workspace.ts";
import {
  type Committed,
  damaged,
  decodeRecord,
  encodeRecord,
  type Identity,
  isRecord,
  type Planned,
} from "./records.ts";
import { misfit, StateFiles } from "./state-files.ts";

/** What a checkpoint keeps the state of. */
export interface Parts {
  readonly sources: readonly Stateful[];
  readonly operators: readonly Stateful[];
}

/** Where an earlier run has left off. */
export interface Resumption {
  /** The micro-batch to run next. */
  readonly batchId: number;
  /** The one before it. */
  readonly last: Planned | undefined;
  /** Set if it had been planned, and must run again as it was. */
  readonly pending: Planned | undefined;
  readonly watermark: number;
}

/** A stream's folder. Each file in it is written once, and appears whole. */
export class Checkpoint {
  private readonly files: StateFiles;
  private lastCommit: Committed | undefined;

  private constructor(
    readonly queryId: string,
    private readonly folder: string,
    private readonly store: Store,
    workspace: Workspace,
  ) {
    this.files = new StateFiles(joinPath(folder, "state"), store, workspace);
  }

  /** Makes it if there is none. */
  static async open(location: string, workspace: Workspace): Promise<Checkpoint> {
    const { baseFolder, storeSettings } = workspace.tables;
    const folder = resolvePath(location, baseFolder);
    const store = await storeOf(folder, storeSettingsIn(storeSettings, new Map()));
    const path = joinPath(folder, "metadata");
    if (!(await store.stat(path))) {
      if ((await store.list(joinPath(folder, "offsets"))).length > 0) {
        const message = `The checkpoint ${folder} has offsets, but has lost its file \`metadata\`.`;
        throw sparkError("STREAMING_CHECKPOINT_MISSING_METADATA_FILE", message, { checkpointLocation: folder });
      }
      await writingTo(folder, () => store.putIfAbsent(path, encodeRecord({ id: randomUUID() })));
    }
    const bytes = await contentOf(path, store);
    if (!isRecord(bytes)) {
      throw notSupported(
        `the checkpoint in ${folder}, which Spark or another program wrote`,
        "It is left as it is. Give a new checkpointLocation.",
      );
    }
    return new Checkpoint(decodeRecord<Identity>(bytes, path).id, folder, store, workspace);
  }

  /** -1 if there is none. */
  async lastIn(log: "offsets" | "commits"): Promise<number> {
    const names = (await this.store.list(joinPath(this.folder, log))).map(({ path }) => basename(path));
    return names.filter((name) => /^\d+$/.test(name)).reduce((last, name) => Math.max(last, Number(name)), -1);
  }

  /** Gives the parts their state. Nothing is written, so a query that does not fit leaves no trace. */
  async resume(parts: Parts): Promise<Resumption> {
    const batchId = (await this.lastIn("commits")) + 1;
    const last = batchId > 0 ? await this.read<Planned>("offsets", batchId - 1) : undefined;
    const pending =
      (await this.lastIn("offsets")) >= batchId ? await this.read<Planned>("offsets", batchId) : undefined;
    const planned = pending ?? last;
    if (planned) requireSameKinds("sources", planned.sources, parts.sources, "PIEZO_CHECKPOINT_SOURCES_CHANGED");
    if (!last) return { batchId, last, pending, watermark: 0 };
    const commit = await this.read<Committed>("commits", batchId - 1);
    requireSameKinds(
      "steps with state",
      commit.operators,
      parts.operators,
      "STREAMING_STATEFUL_OPERATOR_NOT_MATCH_IN_STATE_METADATA",
    );
    for (const [i, source] of parts.sources.entries()) await this.files.restore(source, commit.sources[i]);
    for (const [i, operator] of parts.operators.entries()) await this.files.restore(operator, commit.operators[i]);
    this.lastCommit = commit;
    return { batchId, last, pending, watermark: commit.nextWatermark };
  }

  plan(batchId: number, planned: Planned): Promise<void> {
    return this.write("offsets", batchId, planned);
  }

  /** The state before it is kept too, so that deleting the last commit has that micro-batch run again, as on Spark. */
  async commit(batchId: number, nextWatermark: number, parts: Parts, batchesKept: number): Promise<void> {
    const save = (all: readonly Stateful[]) =>
      writingTo(this.folder, () => Promise.all(all.map((part) => this.files.save(part))));
    const commit = { nextWatermark, sources: await save(parts.sources), operators: await save(parts.operators) };
    await this.write("commits", batchId, commit);
    const needed = [commit, this.lastCommit ?? commit].flatMap(({ sources, operators }) => [...sources, ...operators]);
    this.lastCommit = commit;
    await this.files.sweep(batchId, needed);
    if (batchId < batchesKept) return;
    await this.store.delete(
      ["offsets", "commits"].map((log) => joinPath(this.folder, `${log}/${batchId - batchesKept}`)),
    );
  }

  private async read<Kind>(log: string, batchId: number): Promise<Kind> {
    const path = joinPath(this.folder, `${log}/${batchId}`);
    return decodeRecord<Kind>(await contentOf(path, this.store), path);
  }

  private async write(log: string, batchId: number, record: Planned | Committed): Promise<void> {
    const path = joinPath(this.folder, `${log}/${batchId}`);
    if (await writingTo(this.folder, () => this.store.putIfAbsent(path, encodeRecord(record)))) return;
    const message = `Another stream is using the checkpoint ${this.folder}, and has written micro-batch ${batchId}.`;
    throw sparkError("CONCURRENT_STREAM_LOG_UPDATE", message, { batchId: `${batchId}` });
  }
}

async function contentOf(path: string, store: Store): Promise<Buffer> {
  const found = await store.stat(path);
  if (!found || found.isFolder) throw damaged(path, "is missing");
  return readWhole(found);
}

function requireSameKinds(
  what: string,
  stored: readonly { readonly kind: string }[],
  now: readonly Stateful[],
  condition: string,
): void {
  const [was, is] = [stored, now].map((parts) => parts.map(({ kind }) => kind).join(", "));
  if (was !== is) throw misfit(condition, `its ${what} were [${was}], and are now [${is}]`);
}
