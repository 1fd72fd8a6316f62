import { defaultOf } from "../config/defaults.ts";
import type { SessionConfig } from "../config/session-config.ts";
import { millisecondsOf } from "../config/values.ts";
import { illegalArgumentError, notSupported } from "../errors/error.ts";

const PREFIX = "spark.sql.streaming.";

/** Another value would change answers. The rest of Spark's settings for streams are read below, or only tune it. */
const FIXED = [
  "fileSource.schema.forceNullable",
  "fileStreamSink.ignoreMetadata",
  "queryEvolution.enableSinkEvolution",
  "queryEvolution.enableSourceEvolution",
  "statefulOperator.allowMultiple",
  "statefulOperator.alwaysNullableOutput.enabled",
  "stateStore.stateSchemaCheck",
  "unsupportedOperationCheck",
];

/** Spark looks every 10 ms. Here a client that waits wakes the stream itself, so an idle one can rest longer. */
const LEAST_POLLING_MILLISECONDS = 50;

export type StreamSettings = ReturnType<typeof streamSettings>;

export function streamSettings(config: SessionConfig) {
  const text = (name: string): string =>
    config
      .get(PREFIX + name)
      .trim()
      .toLowerCase();
  for (const name of FIXED) {
    const given = config
      .getExplicit(PREFIX + name)
      ?.trim()
      .toLowerCase();
    if (given !== undefined && given !== defaultOf(PREFIX + name, config.sparkMajor)) {
      throw notSupported(`the setting ${PREFIX}${name}=${given}`);
    }
  }
  const policy = text("multipleWatermarkPolicy");
  if (policy !== "min" && policy !== "max") {
    throw illegalArgumentError("INVALID_CONF_VALUE.REQUIREMENT", `${PREFIX}multipleWatermarkPolicy is min or max.`);
  }
  return {
    checkpointRoot: config.getOption(`${PREFIX}checkpointLocation`),
    combineWatermarks: Math[policy],
    runsWithoutData: text("noDataMicroBatches.enabled") === "true",
    checksCorrectness: text("statefulOperator.checkCorrectness.enabled") === "true",
    stopsActiveRun: text("stopActiveRunOnRestart") === "true",
    progressKept: Number(text("numRecentProgressUpdates")),
    batchesKept: Math.max(2, Number(text("minBatchesToRetain"))),
    idleMilliseconds: millisecondsOf(text("noDataProgressEventInterval")) ?? 0,
    pollingMilliseconds: Math.max(LEAST_POLLING_MILLISECONDS, millisecondsOf(text("pollingDelay")) ?? 0),
  };
}
