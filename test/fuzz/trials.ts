import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { Warehouse } from "../../src/catalog/warehouse.ts";
import { setLimits } from "../../src/config/limits.ts";
import { LIMIT_EXCEEDED, PiezoError } from "../../src/errors/error.ts";
import { asPiezoError, INTERNAL_ERROR } from "../../src/errors/report.ts";
import { OperationContext } from "../../src/executor/operation-context.ts";
import { runCommand } from "../../src/session/commands/run.ts";
import { Session } from "../../src/session/session.ts";
import { confineTo } from "../../src/storage/confinement.ts";
import { newSession } from "../support/session.ts";
import { Random } from "./random.ts";
import type { Target, Trial } from "./target.ts";
import { csv, json, parquet } from "./targets/files.ts";
import { casts, functions } from "./targets/functions.ts";
import { large } from "./targets/large-values.ts";
import { patterns, regex, types } from "./targets/notations.ts";
import { avro, avroDatums, orc } from "./targets/orc-and-avro.ts";
import { arrow, plans } from "./targets/plans.ts";
import { commands, queries, sql } from "./targets/sql.ts";
import { SAMPLE } from "./values.ts";

export const TARGETS: Record<string, Target> = {
  sql,
  queries,
  commands,
  functions,
  casts,
  large,
  types,
  patterns,
  regex,
  csv,
  json,
  parquet,
  orc,
  avro,
  avroDatums,
  plans,
  arrow,
};

/** An input takes about a second, so these run only when they are named. */
export const SLOW_TARGETS = ["large"];

/** An input may ask for endless work, which is fine as long as it can be interrupted. */
const PATIENCE_MILLISECONDS = 1000;

export type Outcome = "answered" | "refused" | "limited" | "interrupted" | { readonly fault: string };

export const trialOf = (target: string, seed: number): Trial => TARGETS[target](new Random(seed));

function outcomeOf(error: unknown): Outcome {
  if (asPiezoError(error).condition === LIMIT_EXCEEDED) return "limited";
  if (!(error instanceof PiezoError) || error.condition === INTERNAL_ERROR) {
    return { fault: String((error as Error).stack ?? error) };
  }
  return "refused";
}

/** Runs trials inside one folder, outside which they can read and write nothing. */
export class Laboratory {
  private base: Session | undefined;
  /** By whether ANSI mode is on. */
  private readonly shared = new Map<boolean, Session>();

  constructor(private readonly folder: string) {
    confineTo({ folders: [folder] });
  }

  async run(trial: Trial, seed: number): Promise<Outcome> {
    this.base ??= await this.newBase();
    const session = this.sessionFor(this.base, seed % 3 > 0, trial);
    const { warehouse } = session.catalog;
    const before = warehouse.databases;
    const interruption = new AbortController();
    const timer = setTimeout(() => interruption.abort(), PATIENCE_MILLISECONDS);
    try {
      await trial.run({ session, operation: new OperationContext(interruption.signal), folder: this.folder });
      return "answered";
    } catch (error) {
      if (error === interruption.signal.reason) return "interrupted";
      return outcomeOf(error);
    } finally {
      clearTimeout(timer);
      // Each seed starts from the same tables, so that it can be run again alone.
      if (warehouse.databases !== before || warehouse.globalViews.size > 0 || /INSERT|write/.test(trial.shown))
        this.reset();
    }
  }

  close(): void {
    this.reset();
    confineTo(undefined);
    setLimits({});
  }

  private sessionFor(base: Session, ansi: boolean, { isCall }: Trial): Session {
    const known = isCall && this.shared.get(ansi);
    if (known) return known;
    setLimits(isCall ? {} : { maxValueBytes: 2 ** 20 });
    const session = base.clone();
    session.config.set("spark.sql.ansi.enabled", String(ansi));
    if (isCall) this.shared.set(ansi, session);
    return session;
  }

  private reset(): void {
    this.shared.clear();
    this.base?.catalog.warehouse.close();
    this.base = undefined;
  }

  private async newBase(): Promise<Session> {
    const baseFolder = join(this.folder, "work");
    rmSync(baseFolder, { recursive: true, force: true });
    mkdirSync(baseFolder);
    const warehouse = new Warehouse(join(baseFolder, "warehouse"));
    const { config } = newSession({ "spark.sql.session.timeZone": "America/Los_Angeles" }, warehouse);
    const session = new Session({ config, warehouse, baseFolder });
    const sample = await session.cache.checkpoint(await session.sql(SAMPLE), new OperationContext());
    await runCommand(
      session,
      { kind: "createFrameView", name: ["t"], global: false, replace: false, query: sample },
      new OperationContext(),
    );
    await session.sql("CREATE TABLE stored AS TABLE t");
    await session.sql("CREATE TABLE parted PARTITIONED BY (p) AS SELECT 1 AS v, 'a' AS p");
    return session;
  }
}
