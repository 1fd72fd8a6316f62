import { illegalArgumentError, type PiezoError } from "../errors/error.ts";
import { DATE, TIMESTAMP, TIMESTAMP_NTZ } from "../types/data-type.ts";
import { zoneOf } from "../types/time/zone.ts";
import { badOption, type DocumentContext, type Options } from "./options.ts";
import { scalarPrinter, timeZoneOf } from "./scalars.ts";

// Spark parses all of a format's options before it uses any, so a bad value fails even where it would have no effect.

export type TextFormat = "csv" | "json" | "text" | "xml";

type Direction = "read" | "write";

const FLAGS = {
  csv: `header inferSchema multiLine enforceSchema escapeQuotes quoteAll preferDate ignoreLeadingWhiteSpace
    ignoreTrailingWhiteSpace columnPruning enableDateTimeParsingFallback`,
  json: `primitivesAsString prefersDecimal allowComments allowUnquotedFieldNames allowSingleQuotes pretty multiLine
    allowNumericLeadingZeros allowNonNumericNumbers allowBackslashEscapingAnyCharacter allowUnquotedControlChars
    dropFieldIfAllNull ignoreNullFields inferTimestamp writeNonAsciiCharacterAsCodePoint useUnsafeRow
    enableDateTimeParsingFallback`,
  xml: `excludeAttribute ignoreSurroundingSpaces ignoreNamespace inferSchema multiLine prefersDecimal preferDate
    validateName`,
};

export const SPARK_ENCODINGS = ["utf-8", "utf-16", "utf-16be", "utf-16le", "utf-32", "iso-8859-1", "us-ascii"];

export const unknownEncoding = (name: string, advice = ""): PiezoError =>
  illegalArgumentError(
    "INVALID_PARAMETER_VALUE.CHARSET",
    `The encoding must be one of ${SPARK_ENCODINGS.join(", ")}, not ${name}.${advice}`,
  );

const TEXT_CODECS = ["none", "gzip", "deflate", "bzip2", "snappy", "lz4"] as const;

export function textCodecOf(options: Options): (typeof TEXT_CODECS)[number] {
  const name = options.text("compression", "codec")?.toLowerCase() ?? "none";
  const short = name.replace(/^org\.apache\.hadoop\.io\.compress\.(\w+)codec$/, "$1").replace("uncompressed", "none");
  const codec = TEXT_CODECS.find((known) => known === (short === "default" && short !== name ? "deflate" : short));
  if (codec) return codec;
  const message = `There is no codec ${name} for text. Use none, gzip, deflate, bzip2, snappy or lz4.`;
  throw illegalArgumentError("CODEC_NOT_AVAILABLE.WITH_AVAILABLE_CODECS_SUGGESTION", message);
}

export function givenSeparator(options: Options): string | undefined {
  const separator = options.text("lineSep");
  if (separator === "")
    throw illegalArgumentError("INVALID_LINE_SEPARATOR.EMPTY", "The option lineSep cannot be empty.");
  return separator;
}

export function csvSeparator(options: Options): string | undefined {
  const separator = givenSeparator(options);
  if (separator === undefined || separator.length <= 2) return separator;
  throw illegalArgumentError(
    "INVALID_LINE_SEPARATOR.TOO_LONG",
    "The option lineSep of a CSV file has at most two characters.",
  );
}

export function checkOptions(format: TextFormat, direction: Direction, context: DocumentContext): void {
  const { options } = context;
  textCodecOf(options);
  if (direction === "read") zoneOf(timeZoneOf(context));
  if (format === "text") return;
  for (const name of FLAGS[format].split(/\s+/)) options.flag(name);
  options.number("samplingRatio", 1);
  zoneOf(timeZoneOf(context));
  if (format === "xml") checkXmlNames(options);
  if (format === "json") givenSeparator(options);
  if (format === "csv")
    for (const name of ["maxColumns", "maxCharsPerColumn", "inputBufferSize"]) options.integer(name, 0);
  if (direction === "write") for (const type of [DATE, TIMESTAMP, TIMESTAMP_NTZ]) scalarPrinter(type, context);
}

function checkXmlNames(options: Options): void {
  for (const name of ["rowTag", "rootTag"]) {
    const tag = options.text(name);
    if (tag !== undefined && /^$|^<|>$/.test(tag.trim())) throw badOption(name, tag, "a name without angle brackets");
  }
  const valueTag = options.text("valueTag") ?? "_VALUE";
  if (valueTag === "" || valueTag === (options.text("attributePrefix") ?? "_"))
    throw badOption("valueTag", valueTag, "a name that is not the attributePrefix");
}

/** A function's text has no encoding, but Spark checks the option all the same. */
export function checkFunctionOptions(format: TextFormat, direction: Direction, context: DocumentContext): void {
  checkOptions(format, direction, context);
  const encoding = context.options.text("encoding", "charset")?.toLowerCase();
  if (format === "xml" || encoding === undefined || context.settings.anyEncoding) return;
  if (!SPARK_ENCODINGS.includes(encoding)) throw unknownEncoding(encoding);
}
