import type { Action } from "../actions.ts";
import { damagedLog } from "../errors.ts";

type Json = Record<string, unknown>;

/** What each kind of action must have, by the name of its JavaScript type. */
const REQUIRED: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  add: { path: "string", size: "number" },
  remove: { path: "string" },
  cdc: { path: "string", size: "number" },
  metaData: { id: "string" },
  protocol: { minReaderVersion: "number", minWriterVersion: "number" },
  txn: { appId: "string", version: "bigint" },
  domainMetadata: { domain: "string" },
  sidecar: { path: "string" },
  commitInfo: {},
};

const VECTOR_MEMBERS = { storageType: "string", pathOrInlineDv: "string", sizeInBytes: "number" };

/** An application's version may be beyond what a JavaScript number holds. */
const TRANSACTION_VERSION = /(?<!\\)"version"\s*:\s*(-?\d+)\s*[,}]/;

const isObject = (value: unknown): value is Json =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** Some writers spell out the members that they leave unset. */
function dropNulls(object: Json): void {
  for (const key in object) if (object[key] === null) object[key] = undefined;
}

function requireMembers(kind: string, body: Json, required: Readonly<Record<string, string>>): void {
  dropNulls(body);
  for (const name in required) {
    if (typeof body[name] !== required[name]) throw new Error(`its ${kind} has no valid ${name}`);
  }
}

/** Checks an action as JSON or a checkpoint gives it, and fills in what it may leave out. */
export function checkedAction(action: unknown): Action {
  if (!isObject(action)) throw new Error("it is not an object");
  dropNulls(action);
  for (const kind in action) {
    const body = action[kind];
    if (body === undefined || !Object.hasOwn(REQUIRED, kind)) continue;
    if (!isObject(body)) throw new Error(`its ${kind} is not an object`);
    requireMembers(kind, body, REQUIRED[kind]);
    if (kind === "add" || kind === "cdc") body.partitionValues ??= {};
    if (kind === "metaData") completeMetadata(body);
    if (isObject(body.deletionVector)) requireMembers("deletion vector", body.deletionVector, VECTOR_MEMBERS);
  }
  return action;
}

function completeMetadata(metadata: Json): void {
  metadata.schemaString ??= '{"type":"struct","fields":[]}';
  metadata.partitionColumns ??= [];
  metadata.configuration ??= {};
  metadata.format = { provider: "parquet", options: {}, ...(metadata.format as Json) };
  if (!Array.isArray(metadata.partitionColumns) || !isObject(metadata.configuration))
    throw new Error("its metaData has no valid partitionColumns or configuration");
}

function parseAction(line: string): Action {
  const json = JSON.parse(line) as { txn?: Json } | null;
  const version = isObject(json?.txn) ? TRANSACTION_VERSION.exec(line)?.[1] : undefined;
  if (json?.txn && version) json.txn.version = BigInt(version);
  return checkedAction(json);
}

/** The actions in the bytes of a commit. */
export function parseActions(bytes: Buffer, path: string): Action[] {
  const actions: Action[] = [];
  for (let start = 0, number = 1; start < bytes.length; number++) {
    const lineFeed = bytes.indexOf(10, start);
    const end = lineFeed < 0 ? bytes.length : lineFeed;
    const line = bytes.toString("utf8", start, end);
    start = end + 1;
    try {
      if (line.trim() !== "") actions.push(parseAction(line));
    } catch (error) {
      throw damagedLog(path, `line ${number} is no action: ${(error as Error).message}.`);
    }
  }
  return actions;
}

function actionLine(action: Action): string {
  if (!action.txn) return JSON.stringify(action);
  const { appId, version, lastUpdated } = action.txn;
  const updated = lastUpdated === undefined ? "" : `,"lastUpdated":${lastUpdated}`;
  return `{"txn":{"appId":${JSON.stringify(appId)},"version":${version}${updated}}}`;
}

export const actionBytes = (actions: readonly Action[]): Buffer =>
  Buffer.concat(actions.map((action) => Buffer.from(`${actionLine(action)}\n`)));
