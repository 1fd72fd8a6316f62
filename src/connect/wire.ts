import { type DescMessage, fromBinary, type MessageShape } from "@bufbuild/protobuf";
import { CompressionCodec, type Plan, Plan_CompressedOperation_OpType } from "../../gen/spark/connect/base_pb.ts";
import { type Command, CommandSchema } from "../../gen/spark/connect/commands_pb.ts";
import { type Relation, RelationSchema } from "../../gen/spark/connect/relations_pb.ts";
import { limitExceeded, limits, requireWithin } from "../config/limits.ts";
import { PiezoError } from "../errors/error.ts";
import { isStackOverflow } from "../errors/report.ts";
import { invalidPlan, required, unserved } from "./invalid.ts";

/** The most messages that one step, operator or type puts between itself and the next. */
const MESSAGES_A_LEVEL = 3;

/** The limits on depth are checked in translation. This only stops at a depth that no request within them reaches. */
export function decodeMessage<Schema extends DescMessage>(schema: Schema, bytes: Uint8Array): MessageShape<Schema> {
  const recursionLimit = MESSAGES_A_LEVEL * (limits.maxPlanDepth + limits.maxExpressionDepth + limits.maxTypeDepth);
  try {
    return fromBinary(schema, bytes, { recursionLimit });
  } catch (error) {
    if (isStackOverflow(error)) throw error;
    if ((error as Error).message.includes("recursion depth")) throw limitExceeded("maxPlanDepth");
    throw invalidPlan("CANNOT_PARSE", `The bytes are not a ${schema.typeName}: ${(error as Error).message}.`);
  }
}

export type Work = { case: "root"; value: Relation } | { case: "command"; value: Command };

export async function workOf(given: Plan | undefined): Promise<Work> {
  const plan = required(given, "a plan");
  const { opType: member } = plan;
  if (member.case === undefined) throw unserved("plan", member.case, plan);
  if (member.case !== "compressedOperation") return member;
  const { data, opType, compressionCodec } = member.value;
  if (compressionCodec !== CompressionCodec.ZSTD)
    throw invalidPlan("INVALID_ENUM", "A plan's compression must be zstd.");
  const bytes = await decompressed(data);
  return opType === Plan_CompressedOperation_OpType.COMMAND
    ? { case: "command", value: decodeMessage(CommandSchema, bytes) }
    : { case: "root", value: decodeMessage(RelationSchema, bytes) };
}

async function decompressed(data: Uint8Array): Promise<Uint8Array> {
  const { Decompress } = await import("fzstd");
  const pieces: Uint8Array[] = [];
  let size = 0;
  try {
    new Decompress((piece) => {
      size += piece.length;
      requireWithin("maxPlanBytes", size);
      pieces.push(piece);
    }).push(data, true);
  } catch (error) {
    if (error instanceof PiezoError) throw error;
    throw invalidPlan("CANNOT_PARSE", `The compressed plan cannot be read: ${(error as Error).message}.`);
  }
  return Buffer.concat(pieces);
}
