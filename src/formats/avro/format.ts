import { givenSchema, typeOptionsOf } from "../../documents/avro/options.ts";
import { type AvroSchema, describe } from "../../documents/avro/schema.ts";
import { incompatible, sqlTypeOf } from "../../documents/avro/sql-type.ts";
import type { DataFile } from "../../plan/file-source.ts";
import { openFile } from "../../storage/stores.ts";
import { inferFromFooters } from "../footer-schemas.ts";
import type { FileFormat, FormatContext, Inferred } from "../format.ts";
import { readHeader } from "./container.ts";
import { blockParts, isLeftOut, readAvro } from "./read.ts";
import { withSchemaFetched } from "./schema-url.ts";
import { avroWriter } from "./write.ts";

function columnsOf(schema: AvroSchema, { options }: FormatContext): Inferred {
  const type = sqlTypeOf(schema, typeOptionsOf(options));
  if (type.kind === "struct") return { fields: type.fields };
  throw incompatible(`Spark reads only records, not ${describe(schema)}.`);
}

async function schemaOf(stored: DataFile): Promise<AvroSchema> {
  const file = await openFile(stored);
  return (await readHeader(file).finally(() => file.close())).schema;
}

export const avroFormat: FileFormat = {
  holds: ({ kind }) => kind !== "interval" && kind !== "variant",
  bytesPerCell: 5,
  isSplittable: () => true,
  checkOptions(_, { options }) {
    typeOptionsOf(options);
    givenSchema(options);
    options.flag("ignoreExtension");
    options.flag("positionalFieldMatching");
  },
  inspect: (_, { options }) => withSchemaFetched(options),
  async inferSchema(files, context) {
    const given = givenSchema(context.options);
    if (given) return columnsOf(given, context);
    // Spark has no mergeSchema for Avro, and detection is Piezo's own.
    return inferFromFooters(
      files.filter((file) => !isLeftOut(file, context)),
      context.options.flag("detect"),
      async (file) => columnsOf(await schemaOf(file), context),
      context,
    );
  },
  parts: blockParts,
  read: readAvro,
  writer: avroWriter,
};
