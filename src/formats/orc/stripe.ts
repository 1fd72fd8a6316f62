import { BatchBudget } from "../../documents/batch-budget.ts";
import type { ByteRange } from "../../storage/store.ts";
import { damaged } from "./compression.ts";
import { type OrcFile, type Tail, unpackMessage } from "./file.ts";
import { IntegerReader } from "./integer-runs.ts";
import { type ColumnEncoding, ENCODING, STREAM, STRIPE_FOOTER, type StripeEntry } from "./metadata.ts";
import type { OrcColumn } from "./schema.ts";
import { Stream } from "./stream.ts";

const NOTHING = new Uint8Array(0);

const keyOf = (column: number, kind: number): string => `${column} ${kind}`;

/** The streams of some of a stripe's columns, still compressed. */
export class Stripe {
  /** For what lasts as long as the stripe: dictionaries, and the streams' windows. */
  readonly budget = new BatchBudget();
  readonly batchBudget = new BatchBudget();

  private constructor(
    private readonly tail: Tail,
    private readonly streams: ReadonlyMap<string, Uint8Array>,
    private readonly encodings: readonly ColumnEncoding[],
    readonly timeZone: string | undefined,
  ) {}

  static async read(file: OrcFile, entry: StripeEntry, columns: ReadonlySet<number>): Promise<Stripe> {
    if (columns.size === 0) return new Stripe(file.tail, new Map(), [], undefined);
    const end = entry.offset + entry.indexLength + entry.dataLength;
    const [stored] = await file.read([{ start: end, length: entry.footerLength }]);
    const footer = unpackMessage(stored, file.tail.chunks, STRIPE_FOOTER);
    const ranges = new Map<string, ByteRange>();
    let start = entry.offset;
    for (const { kind = 0, column = 0, length = 0 } of footer.streams ?? []) {
      if (kind <= STREAM.secondary && columns.has(column)) ranges.set(keyOf(column, kind), { start, length });
      start += length;
    }
    if (start > end) throw damaged();
    const bytes = await file.read([...ranges.values()]);
    const streams = new Map([...ranges.keys()].map((key, i) => [key, bytes[i]]));
    return new Stripe(file.tail, streams, footer.encodings ?? [], footer.timeZone);
  }

  get isProleptic(): boolean {
    return this.tail.isProleptic;
  }

  get storedBytes(): number {
    return [...this.streams.values()].reduce((sum, { length }) => sum + length, 0);
  }

  has({ id }: OrcColumn, kind: number): boolean {
    return this.streams.has(keyOf(id, kind));
  }

  /** A writer may leave out one that is empty. */
  stream({ id }: OrcColumn, kind: number): Stream {
    return new Stream(this.tail.chunks(this.streams.get(keyOf(id, kind)) ?? NOTHING), this.budget);
  }

  integers(column: OrcColumn, kind: number, isSigned: boolean): IntegerReader {
    const version = this.encodingOf(column).kind >= ENCODING.direct2 ? 2 : 1;
    return new IntegerReader(this.stream(column, kind), isSigned, version);
  }

  /** `undefined` if the column has no dictionary here. */
  dictionarySize(column: OrcColumn): number | undefined {
    const { kind, dictionarySize } = this.encodingOf(column);
    return kind === ENCODING.dictionary || kind === ENCODING.dictionary2 ? dictionarySize : undefined;
  }

  private encodingOf({ id }: OrcColumn): Required<ColumnEncoding> {
    const encoding = { kind: 0, dictionarySize: 0, ...this.encodings[id] };
    if (id >= this.encodings.length || encoding.kind > ENCODING.dictionary2) throw damaged();
    return encoding;
  }
}
