import { create, fromBinary, ScalarType, toBinary } from "@bufbuild/protobuf";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ExecutePlanResponseSchema, SparkConnectService } from "../../gen/spark/connect/base_pb.ts";
import { RelationSchema } from "../../gen/spark/connect/relations_pb.ts";
import { encodeMessage } from "../../src/connect/encode.ts";

const text = fc.string({ unit: "grapheme", maxLength: 50 });
const SCALARS = {
  [ScalarType.DOUBLE]: fc.double(),
  [ScalarType.FLOAT]: fc.float(),
  [ScalarType.INT64]: fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  [ScalarType.INT32]: fc.integer(),
  [ScalarType.BOOL]: fc.boolean(),
  [ScalarType.STRING]: text,
  [ScalarType.BYTES]: fc.uint8Array({ maxLength: 300, size: "max" }),
};

function oneValue(field, depth) {
  if (field.message) return fc.constant(0).chain(() => fieldsOf(field.message, depth - 1));
  return field.enum ? fc.nat(3) : (SCALARS[field.scalar] ?? fc.constant(undefined));
}

function memberOf(member, depth) {
  if (member.kind === "oneof") {
    const cases = member.fields.map((field) =>
      oneValue(field, depth).map((value) => ({ case: field.localName, value })),
    );
    return fc.oneof(fc.constant({ case: undefined }), ...cases);
  }
  if (member.fieldKind === "list") return fc.array(oneValue(member, depth), { maxLength: 2 });
  if (member.fieldKind === "map") return fc.dictionary(text, oneValue(member, depth), { maxKeys: 2 });
  return oneValue(member, depth);
}

function fieldsOf(schema, depth) {
  const members = depth === 0 ? [] : schema.members.map((member) => [member.localName, memberOf(member, depth)]);
  return fc.record(Object.fromEntries(members), { requiredKeys: [] });
}

test.each(SparkConnectService.methods.map(({ output }) => [output.name, output]))(
  "a %s reads back as it does from the library's encoder",
  (_, schema) =>
    fc.assert(
      fc.property(fieldsOf(schema, 5), (fields) => {
        const expected = fromBinary(schema, toBinary(schema, create(schema, fields)));
        expect(fromBinary(schema, encodeMessage(schema, fields))).toEqual(expected);
      }),
      { seed: 11, numRuns: 60 },
    ),
);

test("a decoded part keeps the fields that Piezo does not know", () => {
  const relation = fromBinary(RelationSchema, Uint8Array.of(0xa0, 0x7f, 7));
  const bytes = encodeMessage(ExecutePlanResponseSchema, {
    responseType: { case: "sqlCommandResult", value: { relation } },
  });
  expect(relation.$unknown).toHaveLength(1);
  expect(fromBinary(ExecutePlanResponseSchema, bytes).responseType.value.relation).toEqual(relation);
});

test("a message that cannot be encoded leaves nothing in the next", () => {
  const schema = ExecutePlanResponseSchema;
  const responseType = { case: "arrowBatch", value: { rowCount: "many" } };
  expect(() => encodeMessage(schema, { sessionId: "first", responseType })).toThrow();
  expect(encodeMessage(schema, { responseId: "1" })).toEqual(toBinary(schema, create(schema, { responseId: "1" })));
});
