import { runtimeError } from "../../errors/error.ts";
import { literal } from "../../plan/build.ts";
import { STRING, VOID } from "../../types/data-type.ts";
import type { Declaration } from "../declaration.ts";
import { expressionText } from "../print.ts";

export const assertionFunctions: readonly Declaration[] = [
  {
    names: ["raise_error"],
    example: ["SELECT if(1 < 2, 'fine', raise_error('out of order'))", "fine"],
    parameters: [STRING],
    print: ([message]) => `raise_error(USER_RAISED_EXCEPTION, map(errorMessage, ${message}))`,
    returns: VOID,
    nullable: true,
    acceptsNulls: true,
    prepare:
      ({ settings }) =>
      (message: string | null) => {
        const condition = settings.raisesWithoutCondition
          ? "_LEGACY_ERROR_USER_RAISED_EXCEPTION"
          : "USER_RAISED_EXCEPTION";
        throw runtimeError(condition, `${message}`, { errorMessage: `${message}` });
      },
  },
  {
    kind: "rewrite",
    names: ["assert_true"],
    example: ["SELECT assert_true(1 < 2)", "NULL"],
    parameters: ["any", { accepts: "any", optional: true }],
    coerce: ({ args: [condition, message] }) => [
      condition,
      message ?? literal(STRING, `'${expressionText(condition)}' is not true!`),
    ],
    rewrite: ({ args: [condition, message] }, { call }) =>
      call("if", condition, literal(VOID, null), call("raise_error", message)),
  },
];
