import { isUserError } from "../../errors/error.ts";
import type { Value } from "../../types/value.ts";

/** The `try_` form of an implementation: NULL where it refuses its input. */
export const orNull =
  <Args extends unknown[]>(compute: (...args: Args) => Value) =>
  (...args: Args): Value => {
    try {
      return compute(...args);
    } catch (error) {
      if (isUserError(error)) return null;
      throw error;
    }
  };
