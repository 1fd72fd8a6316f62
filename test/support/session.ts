import { Warehouse } from "../../src/catalog/warehouse.ts";
import { SessionConfig } from "../../src/config/session-config.ts";
import { OperationContext } from "../../src/executor/operation-context.ts";
import type { CommandOf } from "../../src/plan/commands.ts";
import { runCommand } from "../../src/session/commands/run.ts";
import { Session } from "../../src/session/session.ts";
import { simpleString } from "../../src/types/names.ts";
import { textOf } from "../../src/types/text.ts";

/** A session in UTC that partitions as Spark does on two cores, on a temporary warehouse of its own unless one is given. */
export function newSession(settings: Record<string, string> = {}, warehouse = new Warehouse()): Session {
  const config = new SessionConfig(
    4,
    Object.entries({ "spark.sql.session.timeZone": "UTC", "spark.master": "local[2]", ...settings }),
  );
  return new Session({ config, warehouse });
}

/** A statement's rows, with each cell cast to string. */
export async function rowsOf(session: Session, sql: string): Promise<(string | null)[][]> {
  const plan = await session.analyze(await session.sql(sql));
  const printers = plan.output.map(({ type }) => textOf(type, session.config.settings.timeZone, "cast"));
  return (await session.rows(plan)).map((row) => row.map((value, i) => (value === null ? null : printers[i](value))));
}

/** The rows as text: cells joined by tabs, one row a line. */
export const answerOf = async (session: Session, sql: string): Promise<string> =>
  (await rowsOf(session, sql)).map((row) => row.map((cell) => cell ?? "NULL").join("\t")).join("\n");

/** Such as `a: int, b: string?`, where `?` marks a nullable column. */
export async function schemaOf(session: Session, sql: string): Promise<string> {
  const { output } = await session.analyze(await session.sql(sql));
  return output.map(({ name, type, nullable }) => `${name}: ${simpleString(type)}${nullable ? "?" : ""}`).join(", ");
}

/** As `df.write.save`, by default overwriting with Parquet. */
export async function save(
  session: Session,
  sql: string,
  path: string,
  how: Partial<CommandOf<"write">> = {},
  signal?: AbortSignal,
) {
  const query = await session.sql(sql);
  const command = {
    kind: "write",
    query,
    path,
    mode: "overwrite",
    partitionBy: [],
    options: new Map(),
    ...how,
  } as const;
  await runCommand(session, command, new OperationContext(signal));
}
