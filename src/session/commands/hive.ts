import type { TableEntry } from "../../catalog/entries.ts";
import { CATALOG_KIND_KEY } from "../../config/session-config.ts";
import { analysisError, notSupported } from "../../errors/error.ts";
import type { TableDefinition } from "../../plan/commands.ts";
import type { Context } from "./context.ts";

// Spark reads and writes a Hive table of Parquet as it does any other. Piezo keeps one as an ordinary Parquet table.

export const isHiveFormat = (format: string | undefined): boolean => format?.toLowerCase() === "hive";

const FILE_FORMAT = "fileFormat";

/** The format by which a writer must name the table. */
export const declaredFormat = ({ format, options }: TableEntry): string =>
  format === "parquet" && options.get(FILE_FORMAT) === "parquet" ? "hive" : format;

function requireHiveSupport({ session }: Context): void {
  if (session.config.get(CATALOG_KIND_KEY) === "hive") return;
  const advice = "Call enableHiveSupport(), or name the format with USING.";
  throw analysisError(
    "NOT_SUPPORTED_COMMAND_WITHOUT_HIVE_SUPPORT",
    `Hive support is required for this table. ${advice}`,
    {
      cmd: "CREATE Hive TABLE (AS SELECT)",
    },
  );
}

export function asParquetTable(context: Context, definition: TableDefinition): TableDefinition {
  requireHiveSupport(context);
  const isFileFormat = ([key]: [string, string]) => key.toLowerCase() === "fileformat";
  const given = [...definition.options];
  const fileFormat = given.find(isFileFormat)?.[1].toLowerCase();
  // With no format Hive would store text, which shows only to one who reads the folder.
  const hasOwnFolder = definition.location !== undefined || given.some(([key]) => key.toLowerCase() === "path");
  if (fileFormat !== "parquet" && (fileFormat !== undefined || hasOwnFolder)) {
    throw notSupported(
      `Hive tables stored as ${fileFormat ?? "textfile"}`,
      "Store it as Parquet, or name the format with USING.",
    );
  }
  const options = new Map(given.filter((option) => !isFileFormat(option))).set(FILE_FORMAT, "parquet");
  // Hive overwrites only the partitions that get rows.
  if (definition.partitionBy.length > 0) options.set("partitionOverwriteMode", "dynamic");
  return { ...definition, format: "parquet", options };
}
