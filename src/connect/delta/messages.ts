import type { DescMessage, Message, MessageShape } from "@bufbuild/protobuf";
import type { Any } from "@bufbuild/protobuf/wkt";
import type { DeltaTable } from "../../../gen/delta/connect/base_pb.ts";
import { analysisError, notSupported } from "../../errors/error.ts";
import type { AsOf, NameOrPath } from "../../plan/delta-commands.ts";
import { parseIdentifier } from "../../sql/parse.ts";
import { required, requireKnownFields, unserved } from "../invalid.ts";
import { decodeMessage } from "../wire.ts";

/** Delta Lake's are the only extensions that are served. */
export function unpacked<Schema extends DescMessage>({ typeUrl, value }: Any, schema: Schema): MessageShape<Schema> {
  const typeName = typeUrl.slice(typeUrl.lastIndexOf("/") + 1);
  if (typeName !== schema.typeName) throw notSupported(`protocol extensions (${typeName.slice(0, 200)})`);
  return decodeMessage(schema, value);
}

export function known<Body extends Message>(body: Body): Body {
  requireKnownFields(body);
  return body;
}

export function targetFrom(given: DeltaTable | undefined): NameOrPath {
  const table = required(given, "a Delta table");
  const { accessType: member } = table;
  if (member.case === undefined) throw unserved("Delta table", member.case, table);
  if (member.case === "tableOrViewName") return { name: tableNameFrom(member.value) };
  const { path, hadoopConf } = known(member.value);
  const keys = Object.keys(hadoopConf);
  const foreign = keys.find((key) => !/^d?fs\./.test(key));
  if (foreign !== undefined) {
    const message = `forPath takes only settings of file systems, which start with fs. or dfs., and ${foreign} is none.`;
    throw analysisError("DELTA_TABLE_FOR_PATH_UNSUPPORTED_HADOOP_CONF", message);
  }
  if (keys.length > 0) throw notSupported("hadoopConf in DeltaTable.forPath", "Give the session those settings.");
  return { path };
}

/** A clone's target may be an absolute path, and the client then opens it as a name. */
export const tableNameFrom = (text: string): string[] =>
  /^(\/|[a-z][a-z\d]*:\/)/i.test(text) ? ["delta", text] : parseIdentifier(text);

type Moment = { case: "version"; value: number | bigint } | { case: "timestamp"; value: string } | { case: undefined };

export function asOfFrom(moment: Moment): AsOf | undefined {
  if (moment.case === undefined) return undefined;
  return moment.case === "version" ? { version: Number(moment.value) } : { timestamp: moment.value };
}
