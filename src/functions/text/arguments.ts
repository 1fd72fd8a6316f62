import { literal } from "../../plan/build.ts";
import type { Expression } from "../../plan/expression.ts";
import { INT, STRING } from "../../types/data-type.ts";
import type { Invocation, ParameterDetails } from "../declaration.ts";

export const stringOr = (text: string | null): ParameterDetails => ({
  accepts: STRING,
  default: literal(STRING, text),
});
export const intOr = (value: number): ParameterDetails => ({ accepts: INT, default: literal(INT, value) });

export const ONLY_STRING = { accepts: STRING, exact: true } as const;

export const TEXT_OR_BYTES = [STRING, { kind: "binary" }] as const;

export const isBinary = ({ type }: Expression): boolean => type.kind === "binary";
export const firstType = ({ args }: Invocation) => args[0].type;

export const literalString = (arg: Expression): string | undefined =>
  arg.kind === "literal" && typeof arg.value === "string" ? arg.value : undefined;
export const literalInt = (arg: Expression): number | undefined =>
  arg.kind === "literal" && typeof arg.value === "number" ? arg.value : undefined;
