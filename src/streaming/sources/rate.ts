import { millisecondsOf } from "../../config/values.ts";
import { badOption, Options } from "../../documents/options.ts";
import { literal, newColumn, project } from "../../plan/build.ts";
import type { Range } from "../../plan/resolved.ts";
import type { StreamSource } from "../../plan/streams.ts";
import { DOUBLE, field, LONG } from "../../types/data-type.ts";
import type { Workspace } from "../workspace.ts";
import type { Reading, Source } from "./source.ts";

/** The values from `start` up to `end`. The first has the time `from`, and each later one `step` milliseconds more. */
function counting(
  start: number,
  end: number,
  from: number,
  step: number,
  options: Options,
  workspace: Workspace,
): Reading {
  const partitions = options.integer("numPartitions", workspace.settings.defaultParallelism);
  return ({ positions, output }) => {
    const value = newColumn(field("value", LONG, false));
    const range: Range = {
      kind: "range",
      start: BigInt(start),
      end: BigInt(end),
      step: 1n,
      partitions,
      output: [value],
    };
    const operands = {
      value,
      first: literal(LONG, BigInt(start)),
      since: literal(LONG, BigInt(from)),
      step: literal(DOUBLE, step),
    };
    const values = [workspace.sql("timestamp_millis(since + floor((value - first) * step + 0.5d))", operands), value];
    return project(
      range,
      positions.map((position) => values[position]),
      output,
    );
  };
}

interface Seconds {
  readonly seconds: number;
  /** When the stream first started, in milliseconds. */
  readonly since: number;
}

/** `rate`: so many rows for each second of the clock. */
export class RateSource implements Source<Seconds> {
  readonly kind = "rate";
  readonly tables = {};
  readonly description: string;
  private readonly options: Options;
  private readonly rate: number;
  private readonly rampUp: number;
  private readonly started = Date.now();
  private frozen: number | undefined;

  constructor(
    read: StreamSource,
    private readonly workspace: Workspace,
  ) {
    this.options = new Options(read.options);
    this.rate = this.options.integer("rowsPerSecond", 1);
    const rampUp = this.options.text("rampUpTime") ?? "0";
    const milliseconds = millisecondsOf(/^\d+$/.test(rampUp) ? `${rampUp}s` : rampUp);
    if (milliseconds === undefined || milliseconds < 0) throw badOption("rampUpTime", rampUp, "a time such as 5s");
    this.rampUp = Math.floor(milliseconds / 1000);
    this.description = `RateStreamV2[rowsPerSecond=${this.rate}, rampUpTimeSeconds=${this.rampUp}, numPartitions=${this.options.text("numPartitions") ?? "default"}`;
  }

  async freeze(): Promise<void> {
    this.frozen = Date.now();
  }

  async next(start: Seconds | undefined): Promise<Seconds | undefined> {
    const since = start?.since ?? this.started;
    const seconds = Math.floor(((this.frozen ?? Date.now()) - since) / 1000);
    return !start || seconds > start.seconds ? { seconds, since } : undefined;
  }

  async take(start: Seconds | undefined, { seconds, since }: Seconds): Promise<Reading> {
    const before = start?.seconds ?? 0;
    const first = this.valueAt(before);
    const last = this.valueAt(seconds);
    const step = (1000 * (seconds - before)) / Math.max(1, last - first);
    return counting(first, last, since + 1000 * before, step, this.options, this.workspace);
  }

  shown({ seconds }: Seconds): number {
    return seconds;
  }

  /** The rate grows by equal whole steps, once a second, until it is the full one. */
  private valueAt(seconds: number): number {
    const growing = Math.min(seconds, this.rampUp);
    const step = Math.floor(this.rate / (this.rampUp + 1));
    return ((growing * (growing + 1)) / 2) * step + (seconds - growing) * this.rate;
  }
}

interface Counted {
  readonly offset: number;
  readonly timestamp: number;
}

/** `rate-micro-batch`: so many rows in each micro-batch, whatever the clock says. */
export class RateBatchSource implements Source<Counted> {
  readonly kind = "rate-micro-batch";
  readonly tables = {};
  readonly description: string;
  private readonly options: Options;
  private readonly origin: Counted;
  private readonly step: Counted;
  private last = Number.POSITIVE_INFINITY;

  constructor(
    read: StreamSource,
    private readonly workspace: Workspace,
  ) {
    const options = new Options(read.options);
    this.options = options;
    this.origin = { offset: 0, timestamp: options.integer("startTimestamp", 0) };
    this.step = {
      offset: options.integer("rowsPerBatch", 0),
      timestamp: options.integer("advanceMillisPerBatch", 1000),
    };
    this.description = `RatePerMicroBatchStream[rowsPerBatch=${this.step.offset}, startTimestamp=${this.origin.timestamp}, advanceMsPerBatch=${this.step.timestamp}]`;
  }

  async freeze(start = this.origin): Promise<void> {
    this.last = start.offset + this.step.offset;
  }

  async next({ offset, timestamp } = this.origin): Promise<Counted | undefined> {
    if (offset >= this.last) return undefined;
    return { offset: offset + this.step.offset, timestamp: timestamp + this.step.timestamp };
  }

  async take(start: Counted | undefined, end: Counted): Promise<Reading> {
    const { offset, timestamp } = start ?? this.origin;
    return counting(offset, end.offset, timestamp, 0, this.options, this.workspace);
  }

  shown(offset: Counted): Counted {
    return offset;
  }
}
