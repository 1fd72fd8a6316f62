import { isAbsolute } from "node:path";
import { badOption, type Options } from "../../documents/options.ts";
import { notSupported } from "../../errors/error.ts";
import { isRemote, localPath } from "../../storage/paths.ts";
import { storeOf } from "../../storage/stores.ts";

const LARGEST_SCHEMA = 16 * 2 ** 20;

/** With the file that `avroSchemaUrl` names as the option `avroSchema`, unless that is set. */
export async function withSchemaFetched(options: Options): Promise<Options> {
  const url = options.text("avroSchemaUrl");
  if (url === undefined || options.has("avroSchema")) return options;
  if (!/^file:/i.test(url) && (isRemote(url) || !isAbsolute(url)))
    throw notSupported("an avroSchemaUrl that is no absolute path or file: URI", "Give the schema as avroSchema.");
  const path = localPath(url);
  const store = await storeOf(path);
  const entry = await store.stat(path);
  if (!entry || entry.isFolder || entry.size > LARGEST_SCHEMA)
    throw badOption("avroSchemaUrl", url, "the path of a file of at most 16 MiB");
  const file = await store.open(entry);
  try {
    return options.withDefaults([["avroSchema", (await file.read(0, file.size)).toString()]]);
  } finally {
    file.close();
  }
}
