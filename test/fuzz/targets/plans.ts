import {
  create,
  type DescField,
  type DescMessage,
  type Message,
  ScalarType,
  toBinary,
  toJsonString,
} from "@bufbuild/protobuf";
import { reflect } from "@bufbuild/protobuf/reflect";
import { AnalyzePlanRequestSchema, ExecutePlanRequestSchema } from "../../../gen/spark/connect/base_pb.ts";
import { CommandSchema } from "../../../gen/spark/connect/commands_pb.ts";
import { ExpressionSchema } from "../../../gen/spark/connect/expressions_pb.ts";
import { RelationSchema } from "../../../gen/spark/connect/relations_pb.ts";
import { encodeArrow } from "../../../src/columns/arrow/index.ts";
import { analyzePlan } from "../../../src/connect/analyze.ts";
import { ClientSession } from "../../../src/connect/client-session.ts";
import { executePlan } from "../../../src/connect/execute.ts";
import { decodeMessage } from "../../../src/connect/wire.ts";
import type { Random } from "../random.ts";
import type { Bench, Target } from "../target.ts";
import { anyText, anyValue, COLUMNS } from "../values.ts";
import { expanded } from "./sql.ts";

const DEEPEST = 6;
const MOST_REPLIES = 20;
const WORDS =
  "t stored made * t.* sum count struct + == explode inner csv json parquet mean 50% pearson backward broadcast".split(
    " ",
  );
const WHOLE = [0, 1, 1, 2, 3, -1, 38, 2 ** 31 - 1, -(2 ** 31)];

function scalar(random: Random, type: ScalarType): unknown {
  switch (type) {
    case ScalarType.STRING:
      return random.percent(85) ? random.pick(random.pick([COLUMNS, WORDS])) : anyText(random);
    case ScalarType.BOOL:
      return random.percent(30);
    case ScalarType.BYTES:
      return Uint8Array.from(random.some(0, 8, () => random.below(256)));
    case ScalarType.DOUBLE:
    case ScalarType.FLOAT:
      return random.pick([0, 0.25, 0.5, 1, -1, 1e30, Number.NaN, Number.POSITIVE_INFINITY]);
    case ScalarType.INT64:
      return random.percent(85) ? BigInt(random.pick(WHOLE)) : random.pick([2n ** 63n - 1n, -(2n ** 63n)]);
    case ScalarType.UINT64:
      return BigInt(Math.abs(random.pick(WHOLE)));
    default:
      return type === ScalarType.UINT32 ? Math.abs(random.pick(WHOLE)) : random.pick(WHOLE);
  }
}

/** Any message of the protocol. Its leaves are mostly valid frames and columns, and a few of its fields are missing. */
function message(random: Random, schema: DescMessage, depth: number): Message {
  if (schema === RelationSchema && depth > 0 && random.percent(60 + 10 * depth)) {
    return create(RelationSchema, { common: { planId: 1n }, relType: { case: "sql", value: { query: "TABLE t" } } });
  }
  if (schema === ExpressionSchema && random.percent(40 + 10 * depth)) {
    const expression = expanded(random, random.pick(["column", "column", "value", "test", "aggregate"]), 3);
    return create(ExpressionSchema, { exprType: { case: "expressionString", value: { expression } } });
  }
  const result = reflect(schema);
  const value = (field: DescField): unknown => {
    if (field.message) return reflect(field.message, message(random, field.message, depth + 1));
    return field.enum
      ? random.percent(95)
        ? random.pick(field.enum.values).number
        : 99
      : scalar(random, field.scalar as ScalarType);
  };
  for (const member of depth < DEEPEST ? schema.members : []) {
    // Messages with no fields are mostly those that are not served.
    const choices = member.kind === "oneof" ? member.fields : [member];
    const field = random.pick(
      choices.filter((each) => each === choices[0] || each.message?.fields.length !== 0 || random.percent(15)),
    );
    if (random.percent(field.proto.proto3Optional ? 50 : 4) || field.name === "common") continue;
    if (field.fieldKind === "list") random.some(0, 2, () => result.get(field).add(value(field)));
    else if (field.fieldKind === "map")
      random.some(0, 1, () => result.get(field).set(scalar(random, field.mapKey), value(field)));
    else result.set(field, value(field));
  }
  return result.message;
}

async function execute({ session, operation }: Bench, bytes: Uint8Array): Promise<void> {
  let replies = 0;
  const request = decodeMessage(ExecutePlanRequestSchema, bytes);
  for await (const _reply of executePlan(request, new ClientSession(session, false), operation))
    if (++replies > MOST_REPLIES) return;
}

export const plans: Target = (random) => {
  if (random.percent(10)) {
    const request = message(random, AnalyzePlanRequestSchema, 0) as never;
    return {
      shown: shownAs(AnalyzePlanRequestSchema, request),
      run: ({ session, operation }) => analyzePlan(request, { client: new ClientSession(session, false), operation }),
    };
  }
  const opType = random.percent(85)
    ? { case: "root", value: message(random, RelationSchema, 0) }
    : { case: "command", value: message(random, CommandSchema, 0) };
  const request = create(ExecutePlanRequestSchema, { plan: { opType } } as never);
  const bytes = toBinary(ExecutePlanRequestSchema, request);
  const sent = random.percent(15) ? random.damaged(bytes) : bytes;
  return {
    shown: `${sent === bytes ? "" : "damaged: "}${shownAs(ExecutePlanRequestSchema, request)}`,
    run: (bench) => execute(bench, sent),
  };
};

function shownAs(schema: DescMessage, request: Message): string {
  try {
    return toJsonString(schema, request);
  } catch {
    // An `Any` of an unknown type has no JSON form.
    return Buffer.from(toBinary(schema, request)).toString("base64");
  }
}

export const arrow: Target = (random) => {
  const query = `SELECT ${random.some(1, 3, (i) => `${random.percent(50) ? random.pick(COLUMNS) : anyValue(random)} AS c${i}`)} FROM t`;
  return {
    shown: `the damaged Arrow form of ${query}`,
    run: async (bench) => {
      const { session } = bench;
      const plan = await session.analyze(await session.sql(query));
      const data = random.damaged(encodeArrow(plan.output, await session.collect(plan), "UTC"));
      const input = { relType: { case: "localRelation", value: { data } } } as const;
      const root = random.percent(50)
        ? input
        : ({ relType: { case: "showString", value: { input, numRows: 9 } } } as const);
      const request = create(ExecutePlanRequestSchema, { plan: { opType: { case: "root", value: root } } });
      await execute(bench, toBinary(ExecutePlanRequestSchema, request));
    },
  };
};
