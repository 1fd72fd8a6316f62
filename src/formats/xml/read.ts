import { splitBatch } from "../../columns/batch.ts";
import type { Batch } from "../../columns/vector.ts";
import { corruptColumnAt, parseModeOf, recordPolicy } from "../../documents/malformed.ts";
import { XmlConverter } from "../../documents/xml/convert.ts";
import type { DataFile } from "../../plan/file-source.ts";
import { refuseCorruptColumnAlone } from "../corrupt-column.ts";
import type { FileScan } from "../format.ts";
import { damagedFile } from "../read-errors.ts";
import { BatchBuilder } from "../row-batches.ts";
import { documentText } from "../text/document.ts";
import { variantColumn } from "../variant-column.ts";
import { xmlRecords, xmlSource } from "./records.ts";

const BATCH_CHARACTERS = 1 << 20;

export async function* readXml(file: DataFile, scan: FileScan): AsyncIterable<Batch> {
  refuseCorruptColumnAlone(scan);
  const fields = scan.wanted.map((position) => scan.fields[position]);
  const converter = new XmlConverter(fields, scan, variantColumn(scan) !== undefined && fields.length > 0);
  const keep = recordPolicy(fields, scan);
  const quotesFile = corruptColumnAt(fields, scan) >= 0 && parseModeOf(scan) === "PERMISSIVE";
  let fileText: string | undefined;
  for await (const records of xmlRecords(file, scan)) {
    let rows = new BatchBuilder(fields);
    let quoted = 0;
    try {
      for (const record of records) {
        const parsed = converter.record(record);
        // Spark reads those before it begins to catch faults.
        if (parsed.fault && converter.hasBadAttribute(record))
          throw damagedFile(`In an attribute of a row, ${parsed.fault.cause}`);
        if (parsed.fault && quotesFile) {
          fileText ??= await documentText(await xmlSource(file, scan));
          quoted += fileText.length;
        }
        for (const row of keep(parsed, () => fileText ?? record.text)) rows.add(row);
        if (quoted < BATCH_CHARACTERS) continue;
        const full = rows.finish();
        rows = new BatchBuilder(fields);
        quoted = 0;
        yield* splitBatch(full);
      }
    } finally {
      // The rows before a fault may be all that the query needs.
      yield* splitBatch(rows.finish());
    }
  }
}
