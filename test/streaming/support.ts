import { mkdirSync, mkdtempSync, readdirSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { OperationContext } from "../../src/executor/operation-context.ts";
import type { Relation } from "../../src/plan/unresolved.ts";
import { runCommand } from "../../src/session/commands/run.ts";
import { parseColumns } from "../../src/sql/parse.ts";
import { StreamManager } from "../../src/streaming/manager.ts";
import type { StreamRequest } from "../../src/streaming/request.ts";
import { newSession, rowsOf } from "../support/session.ts";

/** A session with two folders of CSV, `a` and `b`, whose rows are a key, a value and a time in seconds. */
export class Rig {
  readonly folder = mkdtempSync(join(tmpdir(), "piezo-streams-"));
  readonly session = newSession();
  readonly streams = new StreamManager(this.session);

  path(name: string): string {
    return join(this.folder, name);
  }

  /** Makes the views `a` and `b`, with the columns k, v and t. */
  async read(isStream: boolean, delay = "10 seconds", options: Record<string, string> = {}) {
    for (const name of ["a", "b"]) {
      mkdirSync(this.path(name), { recursive: true });
      const schema = parseColumns("k string, v int, s long", this.session.config.settings);
      const paths = [this.path(name)];
      await this.view(`${name}_files`, {
        kind: "read",
        format: "csv",
        paths,
        schema,
        options: new Map(Object.entries(options)),
        isStream,
      });
      const input = await this.session.sql(`SELECT k, v, timestamp_seconds(s) AS t FROM ${name}_files`);
      await this.view(name, { kind: "watermark", input, eventTime: "t", delay });
    }
  }

  view(name: string, query: Relation) {
    const command = { kind: "createFrameView", name: [name], global: false, replace: true, query } as const;
    return runCommand(this.session, command, new OperationContext());
  }

  /** Rows are separated by spaces. Each file is a second younger than the last. */
  feed(name: string, rows: string) {
    const number = readdirSync(this.path(name)).length;
    const file = join(this.path(name), `${number}.csv`);
    writeFileSync(file, rows.replaceAll(" ", "\n"));
    utimesSync(file, 1e9 + number, 1e9 + number);
  }

  /** By default it goes into Parquet in `out`, with a checkpoint in `state`, until there is nothing left. */
  async start(query: string | Relation, how: Partial<StreamRequest> = {}) {
    return this.streams.start({
      query: typeof query === "string" ? await this.session.sql(query) : query,
      outputMode: "append",
      trigger: { kind: "availableNow" },
      path: this.path("out"),
      options: new Map([["checkpointLocation", this.path("state")]]),
      partitionBy: [],
      ...how,
    });
  }

  async run(query: string | Relation, how: Partial<StreamRequest> = {}) {
    const started = await this.start(query, how);
    await started.ended;
    if (started.error) throw started.error;
    return started;
  }

  async rows(sql = `SELECT * FROM parquet.\`${this.path("out")}\``): Promise<string[]> {
    return (await rowsOf(this.session, sql)).map((row) => row.map(String).join(" ")).sort();
  }

  close() {
    this.streams.close();
    this.session.catalog.warehouse.close();
    rmSync(this.folder, { recursive: true, force: true });
  }
}

export async function withRig<Result>(use: (rig: Rig) => Promise<Result>): Promise<Result> {
  const rig = new Rig();
  return use(rig).finally(() => rig.close());
}
