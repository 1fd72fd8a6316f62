import { BATCH_BYTES, BATCH_ROWS, concatBatches } from "../../columns/batch.ts";
import { bytesOf } from "../../columns/storage.ts";
import type { Batch } from "../../columns/vector.ts";
import type { Field } from "../../types/data-type.ts";
import type { Fragment, FragmentEncoder } from "../format.ts";
import { ChunkWriter } from "./chunk-writer.ts";
import type { PageCompression } from "./codecs.ts";
import type { RowGroup } from "./metadata.ts";
import type { OutputSchema } from "./shredding.ts";

const GROUP_ROWS = 1 << 18;
const GROUP_BYTES = 32 << 20;

/** Its offsets count from its own start. */
export interface RowGroupFragment extends Fragment {
  readonly facts: RowGroup;
}

/** Encodes one row group, which must get some rows. */
export class RowGroupWriter implements FragmentEncoder {
  /** Too few rows for a page. */
  private waiting: Batch[] = [];
  private waitingRows = 0;
  private waitingBytes = 0;
  private readonly chunks: readonly ChunkWriter[];
  private rowCount = 0;

  constructor(
    private readonly fields: readonly Field[],
    private readonly schema: OutputSchema,
    compression: PageCompression,
  ) {
    this.chunks = schema.leaves.map((leaf) => new ChunkWriter(leaf, compression));
  }

  get isFull(): boolean {
    return this.rowCount >= GROUP_ROWS || this.chunks.reduce((sum, chunk) => sum + chunk.storedSize, 0) >= GROUP_BYTES;
  }

  write(batch: Batch): void {
    this.waiting.push(batch);
    this.waitingRows += batch.length;
    this.waitingBytes += bytesOf(batch);
    if (this.waitingRows >= BATCH_ROWS / 2 || this.waitingBytes >= BATCH_BYTES / 2) this.addPages();
  }

  end(): RowGroupFragment {
    if (this.waitingRows > 0) this.addPages();
    const chunks: Uint8Array[] = [];
    let offset = 0;
    const columns = this.chunks.map((writer) => {
      const { pages, chunk } = writer.end(offset);
      for (const page of pages) chunks.push(page);
      offset += writer.storedSize;
      return { offset: 0, chunk };
    });
    const size = columns.reduce((sum, { chunk }) => sum + (chunk.size ?? 0), 0);
    return { chunks, facts: { columns, size, rowCount: this.rowCount } };
  }

  private addPages(): void {
    const { columns, length } = concatBatches(this.waiting, this.fields);
    for (const [i, rows] of this.schema.shred(columns, length).entries()) this.chunks[i].addPage(rows);
    this.rowCount += length;
    this.waiting = [];
    this.waitingRows = 0;
    this.waitingBytes = 0;
  }
}
