import type { Cell } from "../../documents/csv/split.ts";
import { illegalArgumentError } from "../../errors/error.ts";
import type { Field } from "../../types/data-type.ts";
import { nameKey } from "../column-names.ts";
import type { FormatContext } from "../format.ts";

export const unnamedColumn = (position: number): string => `_c${position}`;

/** A blank name is made up, and a repeated one gets its position appended. */
export function columnNames(cells: readonly Cell[], isHeader: boolean, { options, settings }: FormatContext): string[] {
  if (!isHeader) return cells.map((_, i) => unnamedColumn(i));
  const names = cells.map((cell) => (options.flag("detect") ? (cell ?? "").replace(/\s+/g, " ").trim() : (cell ?? "")));
  const counts = new Map<string, number>();
  for (const key of names.map((name) => nameKey(name, settings))) counts.set(key, (counts.get(key) ?? 0) + 1);
  const nullValue = options.text("nullValue");
  return names.map((name, i) =>
    name === "" || name === nullValue ? unnamedColumn(i) : counts.get(nameKey(name, settings)) === 1 ? name : name + i,
  );
}

/** With `enforceSchema` off, a header must name the schema's columns in order. Only those at `checked` count, if given. */
export function checkHeader(
  header: readonly Cell[],
  fields: readonly Field[],
  { options, settings }: FormatContext,
  checked?: readonly number[],
): void {
  if (options.flag("enforceSchema", true)) return;
  const matches = (position: number): boolean =>
    nameKey(header[position] ?? "", settings) === nameKey(fields[position].name, settings);
  if ((checked || header.length === fields.length) && (checked ?? [...fields.keys()]).every(matches)) return;
  const message = `The header (${header.join(", ")}) does not match the schema (${fields.map(({ name }) => name).join(", ")}).`;
  throw illegalArgumentError("_LEGACY_ERROR_TEMP_3241", message);
}
