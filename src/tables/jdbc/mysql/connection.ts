import driver from "mysql2";
import type { DataType } from "../../../types/data-type.ts";
import type { Zone } from "../../../types/time/zone.ts";
import {
  type Cell,
  type Connection,
  DatabaseError,
  type ResultColumn,
  type Row,
  type TypeChoices,
} from "../dialect.ts";
import { insertStatements } from "../inserts.ts";
import { RowStream } from "../row-stream.ts";
import type { Tls } from "../tls.ts";
import { type Mapping, resultColumn } from "./types.ts";
import { literal } from "./values.ts";

export interface ConnectionSettings extends Mapping {
  readonly host: string;
  readonly port: number;
  readonly database: string;
  readonly user: string;
  readonly password: string | undefined;
  readonly timeoutMilliseconds: number;
  readonly allowsSeveralStatements: boolean;
  /** The first statement to run. */
  readonly setup: string;
  readonly zone: Zone;
}

const UNSIGNED_FLAG = 32;
const BINARY_CHARACTER_SET = 63;
const CANCEL_MILLISECONDS = 2000;

export async function connect(settings: ConnectionSettings, tls: Tls | undefined): Promise<Connection> {
  const connection = new MysqlConnection(settings, tls);
  try {
    await connection.execute(settings.setup);
    return connection;
  } catch (error) {
    await connection.close();
    if (tls?.isOptional && /does not support secure/.test(String(error))) return connect(settings, undefined);
    throw error;
  }
}

function open(settings: ConnectionSettings, tls: Tls | undefined): driver.Connection {
  const { host, port, database, user, password } = settings;
  return driver.createConnection({
    host,
    port,
    database,
    user,
    password,
    ssl: tls && {
      ca: tls.options.ca,
      rejectUnauthorized: tls.options.rejectUnauthorized,
      verifyIdentity: tls.checksHost,
    },
    charset: "UTF8MB4_GENERAL_CI",
    connectTimeout: settings.timeoutMilliseconds,
    multipleStatements: settings.allowsSeveralStatements,
    // With the first, a server could ask for files of this machine.
    flags: ["-LOCAL_FILES", "-IGNORE_SPACE"],
    // The driver would otherwise compile the names of columns into a function.
    disableEval: true,
    rowsAsArray: true,
    typeCast: false,
  });
}

function failureOf(error: driver.QueryError): DatabaseError {
  const { message, code } = error;
  if (code === "ER_NO_SUCH_TABLE") return new DatabaseError(message, "noSuchTable");
  return new DatabaseError(message || code, code === "ER_PARSE_ERROR" ? "syntax" : "other");
}

class MysqlConnection implements Connection {
  private readonly client: driver.Connection;
  private isBusy = false;
  private stream: RowStream | undefined;
  /** Why the connection ended, which the driver says only once. */
  private lost: DatabaseError | undefined;

  constructor(
    private readonly settings: ConnectionSettings,
    private readonly tls: Tls | undefined,
  ) {
    this.client = open(settings, tls).on("error", (error) => {
      this.lost ??= failureOf(error);
      this.stream?.end(this.lost);
    });
  }

  async execute(statements: string): Promise<void> {
    await this.ask(statements);
  }

  async describe(query: string, choices: TypeChoices): Promise<ResultColumn[]> {
    const typeNames = new Map(Object.entries(driver.Types).map(([name, number]) => [number, name]));
    return (await this.ask(query)).map(({ name, columnType, columnLength = 0, decimals, flags, characterSet }) => {
      const wireType = typeNames.get(columnType) ?? "";
      const isUnsigned = ((flags as number) & UNSIGNED_FLAG) !== 0;
      const isBinary = characterSet === BINARY_CHARACTER_SET;
      const column = { name, wireType, length: columnLength, decimals, isUnsigned, isBinary };
      return resultColumn(column, choices, this.settings);
    });
  }

  rows(query: string) {
    const stream = new RowStream(this.client);
    const end = (error?: driver.QueryError): void => {
      this.isBusy = false;
      this.stream = undefined;
      stream.end(error && failureOf(error));
    };
    this.isBusy = true;
    this.stream = stream;
    const running: NodeJS.EventEmitter = this.client.query(query);
    running.on("result", (row: Cell[]) => stream.push(row));
    running.on("error", end);
    running.on("end", () => end());
    return stream.batches();
  }

  async insert(into: string, types: readonly DataType[], rows: readonly Row[]): Promise<void> {
    const statements = insertStatements(into, types, rows, (value, type) => literal(value, type, this.settings.zone));
    for (const statement of statements) await this.execute(statement);
  }

  async close(): Promise<void> {
    if (!this.isBusy) return this.client.end(() => this.client.destroy());
    await this.cancel();
    // The driver only half closes its socket, and would never see the other half close while it is paused.
    this.client.destroy();
    this.client.resume();
  }

  private ask(statement: string): Promise<driver.FieldPacket[]> {
    this.isBusy = true;
    return new Promise((resolve, reject) => {
      this.client.query(statement, (error, _rows, fields = []) => {
        this.isBusy = false;
        if (error) reject(this.lost ?? failureOf(error));
        else resolve(fields);
      });
    });
  }

  /** A server that is busy computing does not notice that its client has gone. If this fails, it stops when it next writes. */
  private cancel(): Promise<void> {
    const other = open({ ...this.settings, timeoutMilliseconds: CANCEL_MILLISECONDS }, this.tls);
    return new Promise((resolve) => {
      const finish = (): void => {
        other.destroy();
        resolve();
      };
      other.on("error", finish).query({ sql: `KILL ${this.client.threadId}`, timeout: CANCEL_MILLISECONDS }, finish);
    });
  }
}
