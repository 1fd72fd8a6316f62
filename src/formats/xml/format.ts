import type { Element } from "@xmldom/xmldom";
import { corruptColumnAt, type Fault, recordPolicy } from "../../documents/malformed.ts";
import { checkOptions } from "../../documents/option-checks.ts";
import { XmlConverter } from "../../documents/xml/convert.ts";
import { checkedName, XmlGenerator } from "../../documents/xml/generate.ts";
import { XmlInference } from "../../documents/xml/infer.ts";
import { childrenOf, outerXml, rootElement, XmlNaming } from "../../documents/xml/parse.ts";
import { analysisError } from "../../errors/error.ts";
import type { DataFile } from "../../plan/file-source.ts";
import { type Field, structType } from "../../types/data-type.ts";
import { refuseCorruptColumnAlone } from "../corrupt-column.ts";
import type { FileFormat, FileWriter, FormatContext } from "../format.ts";
import { damagedFile, failInference } from "../read-errors.ts";
import { batchesOfRows, type Row } from "../row-batches.ts";
import { givenEncoding } from "../text/encodings.ts";
import { wholeText } from "../text/lines.ts";
import { textWriter } from "../text/writer.ts";

function rowTagOf({ options }: FormatContext): string {
  options.refuse("singleVariantColumn");
  const rowTag = options.text("rowTag")?.trim();
  if (rowTag) return rowTag;
  throw analysisError("XML_ROW_TAG_MISSING", "Set the option rowTag to the name of the element that is one row.");
}

/** The outermost elements with the row's tag. The whole file is held in memory. */
async function rowElements(file: DataFile, context: FormatContext): Promise<Element[]> {
  const [rowTag, naming] = [rowTagOf(context), new XmlNaming(context.options)];
  const text = await wholeText(file, { encoding: await givenEncoding(context) });
  if (text.trim() === "") return [];
  const root = rootElement(text);
  if ("cause" in root) throw damagedFile(root.cause);
  const within = (content: string | Element): Element[] =>
    typeof content === "string"
      ? []
      : naming.nameOf(content) === rowTag
        ? [content]
        : childrenOf(content).flatMap(within);
  return within(root);
}

function rowReader(
  fields: readonly Field[],
  context: FormatContext,
): (root: Element | Fault, text: () => string) => Row[] {
  const [converter, keep] = [new XmlConverter(fields, context), recordPolicy(fields, context)];
  return (root, text) => keep(converter.record(root), text);
}

async function xmlWriter(fields: readonly Field[], context: FormatContext): Promise<FileWriter> {
  const [name, type, generator] = [rowTagOf(context), structType(fields), new XmlGenerator(context)];
  const rootTag = context.options.text("rootTag") ?? "ROWS";
  const declaration = context.options.text("declaration") ?? 'version="1.0" encoding="UTF-8" standalone="yes"';
  const layout = {
    extension: ".xml",
    encoding: await givenEncoding(context),
    opening: `${declaration && `<?xml ${declaration}?>\n`}<${rootTag}>`,
    closing: `\n</${checkedName(rootTag.split(" ")[0])}>`,
    record: (value: Row) => `\n${generator.indent}${generator.element({ name, type, value }, 1)}`,
  };
  return textWriter(fields, layout, context);
}

export const xmlFormat: FileFormat = {
  holds: (type) => type.kind !== "interval",
  bytesPerCell: 30,
  isSplittable: () => false,
  infersFromAllRows: () => true,
  checkOptions: (direction, context) => checkOptions("xml", direction, context),
  async inspect(_files, context) {
    rowTagOf(context);
    return context.options;
  },
  async inferSchema(files, context) {
    context.options.refuse("samplingRatio", "1.0");
    const inference = new XmlInference(context);
    for (const file of files) {
      try {
        for (const element of await rowElements(file, context)) inference.add(element, "");
      } catch (error) {
        failInference(error, file.path, context.options);
      }
    }
    return files.length > 0 ? { fields: inference.fields } : undefined;
  },
  checkRead: corruptColumnAt,
  async *read(file, scan) {
    refuseCorruptColumnAlone(scan);
    const fields = scan.wanted.map((position) => scan.fields[position]);
    const read = rowReader(fields, scan);
    yield* batchesOfRows(
      (await rowElements(file, scan)).flatMap((element) => read(element, () => outerXml(element))),
      fields,
    );
  },
  texts: {
    inferSchema(texts, context) {
      const inference = new XmlInference(context);
      for (const text of texts) inference.add(rootElement(text), text);
      return inference.fields;
    },
    rows(texts, fields, context) {
      const read = rowReader(fields, context);
      return texts.flatMap((text) => read(rootElement(text), () => text));
    },
  },
  writer: xmlWriter,
};
