import { connect as openSocket } from "node:net";
import pg from "pg";
import type { DataType } from "../../../types/data-type.ts";
import { type Connection, DatabaseError, type ResultColumn, type Row, type TypeChoices } from "../dialect.ts";
import { insertStatements } from "../inserts.ts";
import { RowStream } from "../row-stream.ts";
import type { Tls } from "../tls.ts";
import { resultColumn } from "./types.ts";
import { typedLiteral } from "./values.ts";

export interface ConnectionSettings {
  readonly host: string;
  readonly port: number;
  readonly database: string;
  readonly user: string;
  readonly password: string | undefined;
  readonly options: string | undefined;
  /** The first statement to run. */
  readonly setup: string;
  readonly applicationName: string;
  readonly timeoutSeconds: number;
  readonly stringsAreTyped: boolean;
}

/** With members that pg's declarations leave out. The two numbers are what it takes to cancel a query. */
type Client = pg.Client & {
  readonly connectionParameters: object;
  readonly processID: number;
  readonly secretKey: number;
};

const AS_TEXT = { getTypeParser: () => (text: string) => text };
const CANCEL_REQUEST = 80_877_102;
const CANCEL_MILLISECONDS = 2000;

/** The extended protocol takes a single statement. */
const oneQuery = (text: string) => ({ text, rowMode: "array", queryMode: "extended" }) as const;

export async function connect(settings: ConnectionSettings, tls: Tls | undefined): Promise<Connection> {
  // For any setting that is left out or empty, pg would turn to the PG* variables and to ~/.pgpass, which are the server's.
  const config = {
    host: settings.host,
    port: settings.port,
    database: settings.database,
    user: settings.user,
    password: (): string => {
      if (settings.password) return settings.password;
      throw new DatabaseError("The server asks for a password. Give the option password.");
    },
    application_name: settings.applicationName,
    client_encoding: "utf8",
    ssl: tls?.options ?? false,
    sslnegotiation: "postgres",
    connectionTimeoutMillis: settings.timeoutSeconds * 1000,
    keepAlive: true,
    types: AS_TEXT,
  } as const;
  const client = new pg.Client(config as pg.ClientConfig) as Client;
  Object.assign(client.connectionParameters, { options: settings.options, replication: undefined });
  const connection = new PostgresConnection(client, settings);
  try {
    await client.connect();
    await connection.execute(settings.setup);
    return connection;
  } catch (error) {
    client.connection.stream.destroy();
    if (tls?.isOptional && /does not support SSL/.test(String(error))) return connect(settings, undefined);
    throw failureOf(error);
  }
}

function failureOf(error: unknown): DatabaseError {
  // Where a name has several addresses, each has failed.
  const cause = error instanceof AggregateError ? error.errors[0] : error;
  const { message, code = "", detail, hint } = cause as pg.DatabaseError;
  const kind = code === "42P01" || code === "3F000" ? "noSuchTable" : "other";
  const blamesQuery = code.startsWith("42") && code !== "42501";
  return new DatabaseError([message, detail, hint].filter(Boolean).join("\n"), kind, blamesQuery);
}

const COLUMN_FACTS = `
  SELECT t.typname, t.typinput = 'pg_catalog.array_in'::regproc, t.typtype = 'e', coalesce(a.attndims, 0),
    pg_catalog.pg_get_expr(d.adbin, d.adrelid) LIKE 'nextval(%' OR a.attidentity <> ''
  FROM unnest($1::oid[], $2::oid[], $3::int2[]) WITH ORDINALITY AS c (type, relation, number, position)
  JOIN pg_catalog.pg_type t ON t.oid = c.type
  LEFT JOIN pg_catalog.pg_attribute a ON a.attrelid = c.relation AND a.attnum = c.number
  LEFT JOIN pg_catalog.pg_attrdef d ON d.adrelid = c.relation AND d.adnum = c.number
  ORDER BY c.position`;

class PostgresConnection implements Connection {
  private isBusy = false;
  /** Why the server ended the connection, which pg says only once. */
  private lost: DatabaseError | undefined;

  constructor(
    private readonly client: Client,
    private readonly settings: ConnectionSettings,
  ) {
    client.on("error", (error) => (this.lost ??= failureOf(error)));
  }

  async execute(statements: string): Promise<void> {
    await this.ask({ text: statements, rowMode: "array" });
  }

  async describe(query: string, choices: TypeChoices): Promise<ResultColumn[]> {
    const { fields } = await this.ask(oneQuery(query));
    const values = (["dataTypeID", "tableID", "columnID"] as const).map((key) => fields.map((field) => field[key]));
    const { rows } = await this.ask({ ...oneQuery(COLUMN_FACTS), values });
    return fields.map(({ name, dataTypeModifier: modifier }, i) => {
      const [typeName, array, enumeration, dimensions, serial] = rows[i];
      const kinds = { isArray: array === "t", isEnum: enumeration === "t", isSerial: serial === "t" };
      return resultColumn({ name, typeName, modifier, dimensions: Number(dimensions), ...kinds }, choices);
    });
  }

  rows(query: string) {
    const stream = new RowStream(this.client.connection.stream);
    const end = (error?: Error): void => {
      this.isBusy = false;
      stream.end(error && (this.lost ?? failureOf(error)));
    };
    const running = new pg.Query<string[]>(oneQuery(query));
    running.on("row", (row) => stream.push(row));
    running.on("error", end);
    running.on("end", () => end());
    this.isBusy = true;
    this.client.query(running);
    return stream.batches();
  }

  async insert(into: string, types: readonly DataType[], rows: readonly Row[]): Promise<void> {
    const { stringsAreTyped } = this.settings;
    const statements = insertStatements(into, types, rows, (value, type) => typedLiteral(value, type, stringsAreTyped));
    for (const statement of statements) await this.execute(statement);
  }

  async close(): Promise<void> {
    if (this.isBusy) await this.cancel();
    // Not awaited, since a server that has gone silent would never confirm it.
    this.client.end(() => {});
    this.client.connection.stream.resume();
  }

  private async ask(query: pg.QueryArrayConfig): Promise<pg.QueryArrayResult<string[]>> {
    this.isBusy = true;
    try {
      return await this.client.query<string[]>(query);
    } catch (error) {
      throw this.lost ?? failureOf(error);
    } finally {
      this.isBusy = false;
    }
  }

  /** A server that is busy computing does not notice that its client has gone. If this fails, it stops when it next writes. */
  private cancel(): Promise<void> {
    const { processID, secretKey } = this.client;
    const request = Buffer.alloc(16);
    for (const [i, word] of [request.length, CANCEL_REQUEST, processID, secretKey].entries()) {
      request.writeInt32BE(word, 4 * i);
    }
    return new Promise((resolve) => {
      const socket = openSocket(this.settings.port, this.settings.host, () => socket.write(request));
      socket.setTimeout(CANCEL_MILLISECONDS, () => socket.destroy());
      socket.on("error", () => socket.destroy()).on("close", () => resolve());
      socket.resume();
    });
  }
}
