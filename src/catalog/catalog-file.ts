import { isAbsolute, relative, resolve, sep } from "node:path";
import { SPARK_4_DEFAULTS } from "../config/settings.ts";
import { type PiezoError, sparkError } from "../errors/error.ts";
import { isRemote } from "../storage/paths.ts";
import { type Database, DEFAULT_DATABASE } from "./entries.ts";

// The catalog as JSON. Maps are lists of pairs, and a path inside the warehouse is relative, so the folder can be moved.

const FORMAT_VERSION = 1;

export interface Move {
  readonly from: string;
  readonly to: string;
}

export interface CatalogState {
  readonly databases: ReadonlyMap<string, Database>;
  /** Renames that belong to the last change, and may not have been made yet. */
  readonly moves: readonly Move[];
  /** What the last change set aside, and may not have deleted yet. */
  readonly trash?: readonly { readonly location: string }[];
}

const PATH_KEYS = new Set(["location", "from", "to"]);
const MAP_KEYS = new Set(["databases", "relations", "functions", "properties", "options"]);

export function encodeCatalog(state: CatalogState, root: string): string {
  const portable = (path: string): string => {
    if (isRemote(path)) return path;
    const inner = relative(root, path);
    return inner.split(sep)[0] === ".." || isAbsolute(inner) ? path : inner.replaceAll(sep, "/") || ".";
  };
  const encode = (key: string, value: unknown): unknown =>
    value instanceof Map ? [...value] : PATH_KEYS.has(key) ? portable(value as string) : value;
  return `${JSON.stringify({ formatVersion: FORMAT_VERSION, ...state }, encode)}\n`;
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
  try {
    const { formatVersion } = JSON.parse(text) as { formatVersion?: unknown };
    if (typeof formatVersion !== "number") throw new Error("it has no format version.");
    if (formatVersion <= FORMAT_VERSION) {
      const { databases, moves, trash } = JSON.parse(text, decode) as CatalogState;
      if (!databases.get(DEFAULT_DATABASE)?.relations || !Array.isArray(moves))
        throw new Error("parts of it are missing.");
      return { databases, moves, trash };
    }
  } catch (error) {
    throw damaged((error as Error).message);
  }
  const message = `The warehouse ${root} was written by a newer Piezo, and is left as it is. Upgrade Piezo to open it.`;
  throw sparkError("PIEZO_WAREHOUSE_TOO_NEW", message);
}
