import { Options } from "../../documents/options.ts";
import { illegalArgumentError } from "../../errors/error.ts";
import type { ReadRequest, TableContext } from "../table.ts";
import { DeltaLog } from "./delta-log.ts";
import { type DeltaSource, sourceOf } from "./source.ts";

export async function openDelta(request: ReadRequest, context: TableContext): Promise<DeltaSource> {
  const options = new Options(request.options);
  const path = request.paths[0] ?? options.text("path");
  if (path === undefined) throw illegalArgumentError("DELTA_OPERATION_MISSING_PATH", "There is no path to read.");
  const log = await DeltaLog.open(path, context, request.options);
  return sourceOf(await (options.has("versionAsOf") ? log.at(options.integer("versionAsOf", 0)) : log.latest()));
}
