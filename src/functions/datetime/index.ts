import type { Declaration } from "../declaration.ts";
import { dates } from "./dates.ts";
import { epoch } from "./epoch.ts";
import { extraction } from "./extract.ts";
import { fields } from "./fields.ts";
import { intervalScaling } from "./interval-scaling.ts";
import { intervalMakers } from "./make-intervals.ts";
import { momentMakers } from "./make-moments.ts";
import { now } from "./now.ts";
import { operators } from "./operators.ts";
import { patterns } from "./patterns.ts";
import { times } from "./times.ts";
import { timestamps } from "./timestamps.ts";
import { truncation } from "./truncation.ts";

export const datetimeFunctions: readonly Declaration[] = [
  ...operators,
  ...intervalScaling,
  ...fields,
  ...extraction,
  ...dates,
  ...timestamps,
  ...truncation,
  ...epoch,
  ...now,
  ...patterns,
  ...momentMakers,
  ...intervalMakers,
  ...times,
];
