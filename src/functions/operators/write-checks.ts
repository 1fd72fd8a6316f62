import { arithmeticError, isUserError, runtimeError } from "../../errors/error.ts";
import type { Literal } from "../../plan/expression.ts";
import { STRING, VOID } from "../../types/data-type.ts";
import type { ScalarFunction } from "../declaration.ts";

/** What raises Delta's errors for rows on their way into a table. */
export const writeChecks: readonly ScalarFunction[] = [
  {
    // Takes an error's condition and its message.
    names: ["$violation"],
    example: ["CREATE TABLE v (a INT NOT NULL) USING delta;\nINSERT INTO v VALUES (1);\nSELECT a FROM v", "1"],
    parameters: [STRING, STRING],
    returns: VOID,
    nullable: true,
    print: ([condition]) => `raise_error(${condition})`,
    compute: (condition: string, message: string) => {
      throw runtimeError(condition, message);
    },
  },
  {
    // Takes a cast to a column's type, and the message for when it overflows.
    names: ["$fit"],
    example: ["CREATE TABLE f USING delta AS SELECT 1 a;\nUPDATE f SET a = a + 1.5;\nSELECT a FROM f", "2"],
    parameters: ["any", { accepts: STRING, constant: true }],
    returns: ({ args }) => args[0].type,
    print: ([cast]) => cast,
    control:
      ({ args: [, message] }) =>
      (args) => {
        try {
          return args.evaluate(0);
        } catch (error) {
          if (!isUserError(error) || error.exception !== "arithmetic") throw error;
          throw arithmeticError("DELTA_CAST_OVERFLOW_IN_TABLE_WRITE", `${(message as Literal).value} ${error.message}`);
        }
      },
  },
];
