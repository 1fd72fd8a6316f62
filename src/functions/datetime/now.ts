import { literal } from "../../plan/build.ts";
import type { Expression, Literal } from "../../plan/expression.ts";
import { DATE, INT, STRING, TIMESTAMP, TIMESTAMP_NTZ } from "../../types/data-type.ts";
import { nanosOfDay, truncateTime } from "../../types/time/calendar.ts";
import type { Zone } from "../../types/time/zone.ts";
import type { Declaration, Rewrite } from "../declaration.ts";
import { mismatch } from "../signature.ts";
import { type Example, sessionZone } from "./shared.ts";

// The present is one instant for a whole query, so each of these is a literal.

const present = (names: string[], at: (now: bigint, zone: Zone) => Expression, example: Example): Rewrite => ({
  kind: "rewrite",
  names,
  example,
  parameters: [],
  print: () => `${names[0]}()`,
  rewrite: (call, resolver) => at(resolver.query.now, sessionZone(call)),
});

export const now: readonly Declaration[] = [
  present(["current_timestamp"], (at) => literal(TIMESTAMP, at), ["SELECT current_timestamp() > '2025-01-01'", "true"]),
  present(["now"], (at) => literal(TIMESTAMP, at), ["SELECT now() = current_timestamp()", "true"]),
  present(["current_date", "curdate"], (at, zone) => literal(DATE, zone.dateOf(at)), [
    "SELECT current_date() = to_date(now())",
    "true",
  ]),
  present(["localtimestamp"], (at, zone) => literal(TIMESTAMP_NTZ, zone.toLocal(at)), [
    "SELECT localtimestamp() = CAST(now() AS timestamp_ntz)",
    "true",
  ]),
  {
    kind: "rewrite",
    names: ["current_timezone"],
    example: ["SELECT current_timezone()", "UTC"],
    parameters: [],
    rewrite: (call) => literal(STRING, sessionZone(call).id),
  },
  {
    kind: "rewrite",
    names: ["current_time", "localtime"],
    example: ["SELECT typeof(current_time(3)), minute(current_time()) = minute(now())", "time(3)\ttrue"],
    parameters: [{ accepts: INT, default: literal(INT, 6), constant: true }],
    print: ([precision]) => `current_time(${precision})`,
    rewrite(call, resolver) {
      const precision = (call.args[0] as Literal).value;
      if (typeof precision !== "number") throw mismatch(call, "UNEXPECTED_NULL", "The precision cannot be NULL.");
      if (precision < 0 || precision > 9) throw mismatch(call, "VALUE_OUT_OF_RANGE", "The precision is from 0 to 9.");
      const nanos = nanosOfDay(sessionZone(call).toLocal(resolver.query.now));
      return literal({ kind: "time", precision }, truncateTime(BigInt(nanos), precision));
    },
  },
];
