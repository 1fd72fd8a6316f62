import { randomUUID } from "node:crypto";
import { basename } from "node:path";
import { crc32 } from "node:zlib";
import { decodeArrow, encodeArrow } from "../../columns/arrow/index.ts";
import { bytesOf } from "../../columns/storage.ts";
import type { Batch } from "../../columns/vector.ts";
import { type PiezoError, sparkError } from "../../errors/error.ts";
import { keepRows } from "../../executor/memory/kept-rows.ts";
import { joinPath } from "../../storage/paths.ts";
import type { Store } from "../../storage/store.ts";
import { readWhole } from "../../storage/stores.ts";
import type { DataType } from "../../types/data-type.ts";
import { sameShape } from "../../types/equality.ts";
import { typeFromJson, typeToJson } from "../../types/json-schema.ts";
import { simpleString } from "../../types/names.ts";
import { columnsLike, type Rows } from "../plans.ts";
import type { Stateful, StateTable } from "../state.ts";
import type { Workspace } from "../workspace.ts";
import { damaged, type StateFile, type StoredState, type StoredTable } from "./records.ts";

const FILE_BYTES = 16 * 2 ** 20;

interface Typed {
  readonly name: string;
  readonly type: DataType;
}

/** The folder `state`, in which each segment of a table is written once. */
export class StateFiles {
  private readonly written = new WeakMap<Rows, readonly StateFile[]>();

  constructor(
    private readonly folder: string,
    private readonly store: Store,
    private readonly workspace: Workspace,
  ) {}

  async save({ kind, tables }: Stateful): Promise<StoredState> {
    const stored: Record<string, StoredTable> = {};
    for (const [tableName, table] of Object.entries(tables)) {
      const segments = [];
      for (const rows of table.segments) segments.push(this.written.get(rows) ?? (await this.write(rows, table)));
      const columns = table.fields.map(({ name, type }) => ({ name, type: JSON.parse(typeToJson(type)) }));
      stored[tableName] = { columns, segments };
    }
    return { kind, tables: stored };
  }

  async restore({ tables }: Stateful, stored: StoredState): Promise<void> {
    for (const [name, table] of Object.entries(tables)) {
      requireFit(stored.kind, stored.tables[name], table);
      const segments: Rows[] = [];
      for (const files of stored.tables[name].segments) {
        const rows = { ...(await keepRows(this.batchesIn(files))), output: columnsLike(table.fields) };
        this.written.set(rows, files);
        segments.push(rows);
      }
      table.become(segments);
    }
  }

  /** Deletes the files of this micro-batch and earlier ones that none of these states needs, such as a killed run's. */
  async sweep(batchId: number, needed: readonly StoredState[]): Promise<void> {
    const tables = needed.flatMap((state) => Object.values(state.tables));
    const names = new Set(tables.flatMap(({ segments }) => segments.flat()).map(({ name }) => name));
    const isSpare = (name: string) =>
      /^\d+-[\da-f-]+\.arrow$/.test(name) && Number.parseInt(name, 10) <= batchId && !names.has(name);
    const files = await this.store.list(this.folder);
    await this.store.delete(files.map(({ path }) => path).filter((path) => isSpare(basename(path))));
  }

  private async write(rows: Rows, table: StateTable): Promise<readonly StateFile[]> {
    const fields = table.fields.map((field, i) => ({ ...field, name: `_${i}` }));
    const files: StateFile[] = [];
    const waiting: Batch[] = [];
    let bytes = 0;
    const flush = async (): Promise<void> => {
      const content = encodeArrow(fields, waiting.splice(0), "UTC");
      const name = `${this.workspace.batch.id}-${randomUUID()}.arrow`;
      await this.store.putIfAbsent(joinPath(this.folder, name), content);
      files.push({ name, crc32: crc32(content) });
      bytes = 0;
    };
    for await (const batch of this.workspace.run(rows)) {
      waiting.push(batch);
      bytes += bytesOf(batch);
      if (bytes >= FILE_BYTES) await flush();
    }
    if (waiting.length > 0) await flush();
    this.written.set(rows, files);
    return files;
  }

  private async *batchesIn(files: readonly StateFile[]): AsyncGenerator<Batch> {
    for (const file of files) {
      const path = joinPath(this.folder, basename(file.name));
      const found = await this.store.stat(path);
      if (!found) throw damaged(path, "is missing");
      const content = await readWhole(found);
      if (crc32(content) !== file.crc32) throw damaged(path, "is damaged");
      yield* decodeArrow(content).batches;
    }
  }
}

function requireFit(kind: string, stored: StoredTable, { fields }: StateTable): void {
  const before = stored.columns.map(({ name, type }) => ({ name, type: typeFromJson(JSON.stringify(type)) }));
  for (const part of ["KEY", "VALUE"]) {
    const [old, now] = [before, fields].map((all: readonly Typed[]) =>
      all.filter(({ name }) => (name === "key") === (part === "KEY")),
    );
    const fits =
      old.length === now.length &&
      old.every(({ name, type }, i) => name === now[i].name && sameShape(type, now[i].type));
    if (fits) continue;
    const [was, is] = [old, now].map((columns) =>
      columns.map(({ name, type }) => `${name} ${simpleString(type)}`).join(", "),
    );
    throw misfit(`STATE_STORE_${part}_SCHEMA_NOT_COMPATIBLE`, `its ${kind} kept (${was}), and would now keep (${is})`);
  }
}

export const misfit = (condition: string, difference: string): PiezoError =>
  sparkError(
    condition,
    `The query no longer fits its checkpoint: ${difference}. The checkpoint is left as it is. Undo the change, or start in a new checkpointLocation.`,
  );
