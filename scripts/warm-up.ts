// Runs one small join on the built server, so that the build can ship V8's compiled code for a typical first query.
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { create, type DescMethod, type MessageInitShape, toBinary } from "@bufbuild/protobuf";
import { Client, credentials } from "@grpc/grpc-js";
import { SparkConnectService } from "../gen/spark/connect/base_pb.ts";
import type { RelationSchema } from "../gen/spark/connect/relations_pb.ts";
import { encodeArrow } from "../src/columns/arrow/index.ts";
import { vectorOf } from "../src/columns/values.ts";
import { field, LONG, STRING, structType } from "../src/types/data-type.ts";
import { typeToJson } from "../src/types/json-schema.ts";

type Relation = MessageInitShape<typeof RelationSchema>;

const fields = [field("id", LONG), field("name", STRING)];
const batch = { length: 2, columns: [vectorOf([1n, 2n], LONG), vectorOf(["a", null], STRING)] };
const rows: Relation = {
  relType: {
    case: "localRelation",
    value: { data: encodeArrow(fields, [batch], "UTC"), schema: typeToJson(structType(fields)) },
  },
};
const input: Relation = {
  relType: { case: "join", value: { left: rows, right: rows, joinType: 1, usingColumns: ["id"] } },
};
const next = { exprType: { case: "expressionString", value: { expression: "id + 1" } } } as const;
const root: Relation = {
  relType: { case: "withColumns", value: { input, aliases: [{ expr: next, name: ["next"] }] } },
};

const server = spawn(process.execPath, ["dist/piezo.js", "serve", "--port=0", "--stop-with-stdin"], {
  env: { PIEZO_CACHE: "dist" },
  stdio: ["pipe", "pipe", "ignore"],
});
const closed = once(server, "close");
const [greeting] = await Promise.race([once(server.stdout, "data"), closed]);
const address = /sc:\/\/(\S+)/.exec(String(greeting))?.[1];
if (!address) throw new Error("The built server did not start.");
const client = new Client(address, credentials.createInsecure(), { "grpc.enable_http_proxy": 0 });
const sessionId = randomUUID();

async function call<Method extends DescMethod>(method: Method, request: MessageInitShape<Method["input"]>) {
  const bytes = Buffer.from(toBinary(method.input, create(method.input, { ...request, sessionId })));
  const same = (message: Buffer): Buffer => message;
  await client.makeServerStreamRequest(`/${SparkConnectService.typeName}/${method.name}`, same, same, bytes).toArray();
}

const { config, analyzePlan, executePlan, releaseExecute } = SparkConnectService.method;
await call(config, { operation: { opType: { case: "get", value: { keys: ["spark.sql.session.timeZone"] } } } });
await call(analyzePlan, { analyze: { case: "ddlParse", value: { ddlString: "id long, name string" } } });
await call(executePlan, { plan: { opType: { case: "root", value: root } } });
await call(releaseExecute, {});
client.close();
server.stdin.end();
await closed;
