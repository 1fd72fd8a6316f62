import { illegalArgumentError, notSupported } from "../../errors/error.ts";
import type { Command, StorageLevel } from "../../plan/commands.ts";
import { text } from "../literals.ts";
import { startsQuery } from "../lookahead.ts";
import { qualifiedName } from "../names.ts";
import type { Parser } from "../parser.ts";
import { propertyList } from "../properties.ts";
import { ifExists } from "./clauses.ts";
import { viewQuery } from "./views.ts";

function storageLevelNamed(levelName: string): StorageLevel {
  const match = /^(?:NONE|OFF_HEAP|DISK_ONLY(?:_[23])?|MEMORY_(?:ONLY|AND_DISK)(?:_SER)?(?:_2)?)$/.exec(
    levelName.toUpperCase(),
  );
  if (!match) throw illegalArgumentError("INVALID_STORAGE_LEVEL", `There is no storage level ${levelName}.`);
  const [level] = match;
  const useOffHeap = level === "OFF_HEAP";
  return {
    useDisk: useOffHeap || level.includes("DISK"),
    useMemory: useOffHeap || level.includes("MEMORY"),
    useOffHeap,
    deserialized: level.includes("MEMORY") && !level.includes("SER"),
    replication: Number(/\d$/.exec(level)?.[0] ?? 1),
  };
}

export function cache(parser: Parser): Command {
  const lazy = parser.accept("LAZY");
  parser.expect("TABLE");
  const name = qualifiedName(parser);
  const options = parser.accept("OPTIONS") ? [...propertyList(parser)] : [];
  const levelName = options.find(([key]) => key.toLowerCase() === "storagelevel")?.[1];
  const level = levelName === undefined ? undefined : storageLevelNamed(levelName);
  return {
    kind: "cache",
    name,
    lazy,
    level,
    as: parser.accept("AS") || startsQuery(parser) ? viewQuery(parser) : undefined,
  };
}

export function uncache(parser: Parser): Command {
  parser.expect("TABLE");
  return { kind: "uncache", ifExists: ifExists(parser), name: qualifiedName(parser) };
}

export function refresh(parser: Parser): Command {
  if (parser.accept("TABLE")) return { kind: "refresh", name: qualifiedName(parser) };
  if (parser.at("FUNCTION")) throw notSupported("REFRESH FUNCTION");
  const path = parser.token.kind === "string" ? text(parser) : parser.takeRest();
  if (path === "") throw parser.unexpected("TABLE or a path");
  return { kind: "refresh" };
}
