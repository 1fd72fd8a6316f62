import type { Declaration } from "../declaration.ts";
import { avroFunctions } from "./avro/functions.ts";
import { csvFunctions } from "./csv/functions.ts";
import { jsonFunctions } from "./json/functions.ts";
import { variantEditFunctions } from "./variant/edits.ts";
import { variantFunctions } from "./variant/functions.ts";
import { xmlFunctions } from "./xml/functions.ts";

export const documentFunctions: readonly Declaration[] = [
  ...jsonFunctions,
  ...csvFunctions,
  ...xmlFunctions,
  ...avroFunctions,
  ...variantFunctions,
  ...variantEditFunctions,
];
