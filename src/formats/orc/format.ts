import { isUserError } from "../../errors/error.ts";
import type { DataFile } from "../../plan/file-source.ts";
import type { StructType } from "../../types/data-type.ts";
import { inferFromFooters } from "../footer-schemas.ts";
import type { FileFormat, Inferred } from "../format.ts";
import { damagedFile } from "../read-errors.ts";
import { OrcFile } from "./file.ts";
import { readOrc, stripeParts } from "./read.ts";
import { naturalType } from "./schema.ts";
import { orcWriter } from "./write.ts";

/** The options of ORC's own library that would change an answer, each with the value that would not. */
const REFUSED_OPTIONS: readonly (readonly [name: string, harmless?: string])[] = [
  ["orc.encrypt"],
  ["orc.mask"],
  ["orc.proleptic.gregorian", "false"],
  ["orc.proleptic.gregorian.default", "false"],
  ["orc.force.positional.evolution.level", "1"],
  ["orc.tolerate.missing.schema", "true"],
  ["orc.skip.corrupt.data", "false"],
  ["orc.write.format", "0.12"],
];

async function schemaOf(stored: DataFile): Promise<Inferred | undefined> {
  const file = await OrcFile.open(stored).catch((error: unknown) => {
    const isDamaged = isUserError(error) && error.condition === "FAILED_READ_FILE.NO_HINT";
    throw isDamaged ? damagedFile(error.message, "CANNOT_READ_FILE_FOOTER") : error;
  });
  file.close();
  const { root, rowCount } = file.tail;
  const { fields } = naturalType(root) as StructType;
  // Old versions of Hive wrote empty files without columns.
  return fields.length === 0 ? undefined : { fields, bytesPerRow: rowCount > 0 ? stored.size / rowCount : undefined };
}

export const orcFormat: FileFormat = {
  holds: ({ kind }) => kind !== "void" && kind !== "interval" && kind !== "variant",
  bytesPerCell: 3,
  isSplittable: () => true,
  checkOptions(_, { options }) {
    options.flag("mergeSchema");
    for (const [name, harmless] of REFUSED_OPTIONS) options.refuse(name, harmless);
  },
  inferSchema(files, context) {
    const { options, settings } = context;
    const merges = options.flag("mergeSchema", options.flag("detect") || settings.orcMergeSchema);
    return inferFromFooters(files, merges, schemaOf, context);
  },
  parts: stripeParts,
  read: readOrc,
  writer: orcWriter,
};
