import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createFileRegistry, type DescField, type DescFile, fromBinary } from "@bufbuild/protobuf";
import { nestedTypes } from "@bufbuild/protobuf/reflect";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { expect, test } from "vitest";
import { file_delta_connect_commands } from "../../gen/delta/connect/commands_pb.ts";
import { file_delta_connect_relations } from "../../gen/delta/connect/relations_pb.ts";
import { file_google_rpc_error_details } from "../../gen/google/rpc/error_details_pb.ts";
import { file_google_rpc_status } from "../../gen/google/rpc/status_pb.ts";
import { file_spark_connect_base, SparkConnectService } from "../../gen/spark/connect/base_pb.ts";
import { packageFile } from "../../src/config/package-files.ts";
import { folderWith, run } from "../support/cli.ts";
import { testPython } from "../support/python.ts";

const DUMP = `
import base64
from google.protobuf.descriptor_pb2 import FileDescriptorSet
from google.rpc import error_details_pb2, status_pb2
from pyspark.sql.connect.proto import base_pb2
from conformance import delta_lake
delta_lake.make_importable()
from delta.connect.proto import commands_pb2, relations_pb2

found, seen = FileDescriptorSet(), set()
def add(file):
    if file.name not in seen:
        seen.add(file.name)
        for dependency in file.dependencies:
            add(dependency)
        found.file.add().ParseFromString(file.serialized_pb)
for module in base_pb2, commands_pb2, relations_pb2, error_details_pb2, status_pb2:
    add(module.DESCRIPTOR)
print(base64.b64encode(found.SerializeToString()).decode())
`;

const withImports = (file: DescFile): DescFile[] => [file, ...file.dependencies.flatMap(withImports)];

const shapeOf = (field: DescField | undefined) =>
  field && {
    name: field.name,
    kind: field.fieldKind,
    key: field.mapKey,
    type: field.scalar ?? field.message?.typeName ?? field.enum?.typeName,
    oneof: field.oneof?.name,
    presence: field.presence,
  };

test("every message, field, enum and method is as PySpark and delta-spark have it", async () => {
  const { stdout, stderr, status } = await run([await testPython(), join(folderWith({ "dump.py": DUMP }), "dump.py")], {
    env: { PYTHONPATH: packageFile(".") },
  });
  expect(status, stderr).toBe(0);
  const spark = createFileRegistry(fromBinary(FileDescriptorSetSchema, Buffer.from(stdout, "base64")));
  const files = new Set(
    [
      file_spark_connect_base,
      file_delta_connect_commands,
      file_delta_connect_relations,
      file_google_rpc_status,
      file_google_rpc_error_details,
    ].flatMap(withImports),
  );
  const types = [...files]
    .filter(({ name }) => !name.startsWith("google/protobuf"))
    .flatMap((file) => [...nestedTypes(file)]);
  expect(types.length).toBeGreaterThan(200);
  for (const type of types) {
    expect.soft(spark.get(type.typeName)?.kind, type.typeName).toBe(type.kind);
    if (type.kind === "enum") {
      const numbered = (of) => of?.values.map(({ name, number }) => [name, number]);
      expect.soft(numbered(type), type.typeName).toEqual(numbered(spark.getEnum(type.typeName)));
    }
    for (const field of type.kind === "message" ? type.fields.filter(({ name }) => !name.startsWith("piezo_")) : []) {
      const theirs = spark.getMessage(type.typeName)?.fields.find(({ number }) => number === field.number);
      expect.soft(shapeOf(field), String(field)).toEqual(shapeOf(theirs));
    }
  }
  const methodsOf = (service) =>
    service.methods
      .map(({ name, methodKind, input, output }) => [name, methodKind, input.typeName, output.typeName])
      .sort();
  expect(methodsOf(SparkConnectService)).toEqual(methodsOf(spark.getService(SparkConnectService.typeName)));

  // A member that we lacked could fail only by its number.
  for (const name of ["Relation", "Expression", "Command", "Catalog", "DataType", "Expression.Literal"]) {
    const membersOf = (message) => message.oneofs.flatMap(({ fields }) => fields.map((field) => field.name)).sort();
    const ours = types.find(({ typeName }) => typeName === `spark.connect.${name}`);
    expect.soft(membersOf(ours), name).toEqual(membersOf(spark.getMessage(`spark.connect.${name}`)));
  }
});

test("gen/ is what proto/ and kernels/ generate", async () => {
  const folder = folderWith();
  expect(await run(["npx", "buf", "generate", "--output", folder])).toMatchObject({ status: 0 });
  expect(await run(["node", "scripts/kernels.mjs", join(folder, "gen")])).toMatchObject({ status: 0 });
  const contentsOf = (root: string) =>
    Object.fromEntries(
      readdirSync(root, { recursive: true, encoding: "utf8" })
        .filter((name) => name.endsWith(".ts"))
        .map((name) => [name, readFileSync(join(root, name), "utf8")]),
    );
  expect(contentsOf("gen")).toEqual(contentsOf(join(folder, "gen")));
});
