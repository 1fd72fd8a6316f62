import { flaggedRows } from "../../columns/rows.ts";
import { passingReaderOf } from "../../columns/values.ts";
import type { FixedVector } from "../../columns/vector.ts";
import { VectorBuilder } from "../../columns/vector-builder.ts";
import type { Literal } from "../../plan/expression.ts";
import { STRING } from "../../types/data-type.ts";
import { remembering } from "../../types/recent.ts";
import { JavaPattern } from "../../types/regex/java-regex.ts";
import { encodeUtf8 } from "../../types/utf8.ts";
import type { Value } from "../../types/value.ts";
import type { Kernel, TypedInvocation } from "../declaration.ts";
import { validText } from "./characters.ts";
import { piecesKernel } from "./search-kernels.ts";
import { timeLimited, withinTimeFor } from "./time-limit.ts";

type Matcher = (text: string, pattern: JavaPattern, ...rest: never[]) => Value;

export const compiler = () => remembering((source) => new JavaPattern(source));

/** For functions of a text, a pattern and up to two more. `unmatched` is the result without a match, if that is always one. */
export function matching(compute: Matcher, unmatched?: Value) {
  const general = timeLimited(() => {
    const compile = compiler();
    return (text: string, source: string, ...rest: never[]) => compute(validText(text), compile(source), ...rest);
  });
  const kernel = (call: TypedInvocation): Kernel =>
    call.args.slice(1).every((arg) => arg.kind === "literal" && arg.value !== null)
      ? constantKernel(call, compute, unmatched)
      : general.kernel(call);
  return { ...general, kernel };
}

const ROWS_ON_TRIAL = 1024;

/** A text that lacks what every match has is not even decoded, for as long as most texts do. */
function constantKernel(call: TypedInvocation, compute: Matcher, unmatched: Value | undefined): Kernel {
  const [source, first, second] = call.args.slice(1).map((arg) => (arg as Literal).value as never);
  const compile = compiler();
  let searchPays = unmatched !== undefined;
  return ([texts], length) => {
    const { validity } = texts;
    const results = new VectorBuilder(call.type);
    // A faulty pattern is an error only once there is a text.
    const hasText = length > 0 && (!validity || validity.subarray(0, length).includes(1));
    const pattern = hasText ? compile(source) : undefined;
    const required = searchPays && pattern ? pattern.requiredText : "";
    const search = required.length > 1 ? piecesKernel(["", required, ""].map(encodeUtf8)) : undefined;
    const mayMatch = (search?.([texts], length) as FixedVector<Uint8Array> | undefined)?.values;
    if (mayMatch && length >= ROWS_ON_TRIAL) searchPays = 2 * flaggedRows(mayMatch, length).length < length;
    const read = passingReaderOf(texts, STRING);
    withinTimeFor(texts, () => {
      for (let row = results.length; row < length; row++) {
        if (!pattern || validity?.[row] === 0) results.push(null);
        else if (mayMatch?.[row] === 0) results.push(unmatched as Value);
        else results.push(compute(validText(read(row) as string), pattern, first, second));
      }
    });
    return results.finish();
  };
}
