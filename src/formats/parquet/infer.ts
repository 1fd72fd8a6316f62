import { basename } from "node:path";
import type { Settings } from "../../config/settings.ts";
import { isUserError } from "../../errors/error.ts";
import type { DataFile } from "../../plan/file-source.ts";
import type { StructType } from "../../types/data-type.ts";
import { typeFromJson } from "../../types/json-schema.ts";
import { inferFromFooters } from "../footer-schemas.ts";
import type { InferenceContext, Inferred } from "../format.ts";
import { columnStatistics } from "./column-statistics.ts";
import { ParquetFile } from "./file.ts";
import { SPARK_SCHEMA_KEY } from "./metadata.ts";
import { naturalType } from "./schema.ts";

const SUMMARIES = ["_metadata", "_common_metadata"];

/** A summary file outranks the data files, and with `mergeSchema` adds its columns to theirs. */
export async function inferParquetSchema(
  files: readonly DataFile[],
  context: InferenceContext,
): Promise<Inferred | undefined> {
  const { options, settings, summaries = [] } = context;
  const merges = options.flag("mergeSchema", options.flag("detect") || settings.parquetMergeSchema);
  const all = [...files, ...summaries.map((file) => ({ ...file, partitionValues: [] }))];
  const rankOf = ({ path }: DataFile): number => (SUMMARIES.indexOf(basename(path)) + 1) * (merges ? 1 : -1);
  const inferred = await inferFromFooters(
    all,
    merges,
    (file) => schemaOf(file, settings, !merges || all.length === 1),
    context,
    rankOf,
  );
  // A summary's size says nothing about the rows.
  return inferred && summaries.length > 0 ? { fields: inferred.fields } : inferred;
}

async function schemaOf(stored: DataFile, settings: Settings, isAlone: boolean): Promise<Inferred> {
  const file = await ParquetFile.open(stored);
  try {
    const { fields } =
      declaredSchema(file.properties.get(SPARK_SCHEMA_KEY)) ?? (naturalType(file.schema, settings) as StructType);
    const rows = file.footer.rowGroups.reduce((sum, { rowCount }) => sum + rowCount, 0);
    return {
      fields,
      bytesPerRow: rows > 0 ? stored.size / rows : undefined,
      columnStatistics: isAlone ? await columnStatistics(file, fields, settings) : undefined,
    };
  } finally {
    file.close();
  }
}

function declaredSchema(json: string | undefined): StructType | undefined {
  try {
    const type = json === undefined ? undefined : typeFromJson(json);
    return type?.kind === "struct" ? type : undefined;
  } catch (error) {
    // The first versions of Spark wrote it in another notation.
    if (isUserError(error)) return undefined;
    throw error;
  }
}
