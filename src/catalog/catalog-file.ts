import { isAbsolute, relative, resolve, sep } from "node:path";
import { SPARK_4_DEFAULTS } from "../config/settings.ts";
import { type PiezoError, sparkError } from "../errors/error.ts";
import { isRemote } from "../storage/paths.ts";
import { applyChange, type CatalogChange } from "./changes.ts";
import { type Database, DEFAULT_DATABASE } from "./entries.ts";

// The catalog as JSON. Maps are lists of pairs, and a path inside the warehouse is relative, so the folder can be moved.
// While a server has the file open, it appends a record for each change, which starts with the character RS and ends with
// a line feed as in RFC 7464.

const FORMAT_VERSION = 1;
const RECORD_START = "\x1e";

export interface Move {
  readonly from: string;
  readonly to: string;
}

/** What is left to do on the disk. */
export interface Chores {
  /** Renames that belong to the last change, and may not have been made yet. */
  readonly moves: readonly Move[];
  /** What the last change set aside, and may not have deleted yet. */
  readonly trash?: readonly { readonly location: string }[];
}

export interface CatalogState extends Chores {
  readonly databases: Map<string, Database>;
}

/** Its chores take the place of the earlier ones. */
export interface CatalogRecord extends Chores {
  readonly change?: CatalogChange;
}

const PATH_KEYS = new Set(["location", "from", "to"]);
const MAP_KEYS = new Set(["databases", "relations", "functions", "properties", "options"]);

export const encodeCatalog = (state: CatalogState, root: string): string =>
  encodeLine({ formatVersion: FORMAT_VERSION, ...state }, root);

export const encodeRecord = (record: CatalogRecord, root: string): string => RECORD_START + encodeLine(record, root);

export const hasRecords = (text: string): boolean => text.includes(RECORD_START);

function encodeLine(content: object, root: string): string {
  const portable = (path: string): string => {
    if (isRemote(path)) return path;
    const inner = relative(root, path);
    return inner.split(sep)[0] === ".." || isAbsolute(inner) ? path : inner.replaceAll(sep, "/") || ".";
  };
  const encode = (key: string, value: unknown): unknown =>
    value instanceof Map ? [...value] : PATH_KEYS.has(key) ? portable(value as string) : value;
  return `${JSON.stringify(content, encode)}\n`;
}

export function decodeCatalog(text: string, root: string, path: string): CatalogState {
  const damaged = (cause: string): PiezoError =>
    sparkError("PIEZO_WAREHOUSE_DAMAGED", `Cannot read the catalog ${path}, which is left as it is: ${cause}`);
  const decode = (key: string, value: unknown): unknown => {
    if (MAP_KEYS.has(key)) return new Map(value as [string, unknown][]);
    // A view stored before some setting existed takes that setting's default.
    if (key === "settings") return { ...SPARK_4_DEFAULTS, ...(value as object) };
    return PATH_KEYS.has(key) && !isRemote(value as string) ? resolve(root, value as string) : value;
  };
  // After a power cut, zeros may stand for what was being appended.
  const [whole, ...records] = text.split(RECORD_START).map((part) => part.split("\0", 1)[0]);
  try {
    const { formatVersion } = JSON.parse(whole) as { formatVersion?: unknown };
    if (typeof formatVersion !== "number") throw new Error("it has no format version.");
    if (formatVersion <= FORMAT_VERSION) {
      const { databases, ...first } = JSON.parse(whole, decode) as CatalogState;
      if (!databases.get(DEFAULT_DATABASE)?.relations || !Array.isArray(first.moves))
        throw new Error("parts of it are missing.");
      let last: CatalogRecord = first;
      // One that was cut short was never reported as made.
      for (const record of records.filter((line) => line.endsWith("\n"))) {
        last = JSON.parse(record, decode) as CatalogRecord;
        if (last.change) applyChange(databases, last.change);
      }
      return { databases, moves: last.moves, trash: last.trash };
    }
  } catch (error) {
    throw damaged((error as Error).message);
  }
  const message = `The warehouse ${root} was written by a newer Piezo, and is left as it is. Upgrade Piezo to open it.`;
  throw sparkError("PIEZO_WAREHOUSE_TOO_NEW", message);
}
