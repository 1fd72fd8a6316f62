import type { Batch } from "../columns/vector.ts";
import type { Settings } from "../config/settings.ts";
import { Options } from "../documents/options.ts";
import { notSupported } from "../errors/error.ts";
import type { RelationOf } from "../plan/unresolved.ts";
import type { Field } from "../types/data-type.ts";
import { checkDistinctNames } from "./column-names.ts";
import { asFileField } from "./file-fields.ts";
import { checkColumnTypes, formatNamed, loadFormat } from "./registry.ts";
import { batchesOfRows } from "./row-batches.ts";

export interface ParsedTexts {
  readonly fields: readonly Field[];
  readonly batches: readonly Batch[];
}

/** Reads a column of strings as if each were a record of a file. */
export async function parseTexts(
  request: Pick<RelationOf<"parse">, "format" | "schema" | "options">,
  texts: readonly (string | null)[],
  settings: Settings,
): Promise<ParsedTexts> {
  const name = formatNamed(request.format);
  const format = await loadFormat(name);
  if (!format.texts) throw notSupported(`reading ${name} from a column of strings`);
  const context = { options: new Options(request.options), settings };
  format.checkOptions?.("read", context);
  const records = texts.filter((text) => text !== null);
  const fields = (request.schema ?? format.texts.inferSchema(records, context)).map(asFileField);
  checkDistinctNames(fields, settings);
  await checkColumnTypes(name, fields, "read");
  format.checkRead?.(fields, context);
  return { fields, batches: [...batchesOfRows(format.texts.rows(records, fields, context), fields)] };
}
