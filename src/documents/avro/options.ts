import { analysisError } from "../../errors/error.ts";
import type { Options } from "../options.ts";
import { type AvroSchema, parseSchema } from "./schema.ts";

const DEEPEST_RECURSION = 15;

/** The options that decide which SQL type a schema stands for. */
export interface TypeOptions {
  /** Set if a union's members are named by their types, and not by their positions. */
  readonly memberPrefix: string | undefined;
  /** How often a record may occur inside itself, itself included. Up to 0, recursion is an error. */
  readonly recursionDepth: number;
}

export function typeOptionsOf(options: Options): TypeOptions {
  const optionName = "recursiveFieldMaxDepth";
  const recursionDepth = options.integer(optionName, -1);
  if (recursionDepth > DEEPEST_RECURSION) {
    const message = `The option ${optionName} can be at most ${DEEPEST_RECURSION}.`;
    throw analysisError("STDS_INVALID_OPTION_VALUE.WITH_MESSAGE", message, { optionName, message });
  }
  const prefix = options.text("stableIdentifierPrefixForUnionType") ?? "member_";
  return { memberPrefix: options.flag("enableStableIdentifiersForUnionType") ? prefix : undefined, recursionDepth };
}

export function givenSchema(options: Options): AvroSchema | undefined {
  const text = options.text("avroSchema");
  return text === undefined ? undefined : parseSchema(text);
}
