const combinations = (stems: readonly string[], endings: readonly string[]): string[] =>
  stems.flatMap((stem) => endings.map((ending) => `${stem}_${ending}`));

const FAMILIES: Readonly<Record<string, readonly string[]>> = {
  sketches: ["bloom_filter_agg", ...combinations(["approx_top_k"], ["accumulate", "combine", "estimate"])],
  geospatial: combinations(["st"], ["asbinary", "geogfromwkb", "geomfromwkb", "setsrid", "srid"]),
  Protobuf: ["from_protobuf", "to_protobuf"],
  "JVM reflection": ["java_method", "reflect", "try_reflect"],
  "nanosecond timestamps": ["timestamp_nanos", "unix_nanos"],
  "metric views": ["measure"],
  "Python worker logs": ["python_worker_logs"],
};

/** Spark's functions that Piezo lacks, each with its family, so that a call fails by name and not as a misspelling. */
export const unsupportedFunctions: ReadonlyMap<string, string> = new Map(
  Object.entries(FAMILIES).flatMap(([family, names]) => names.map((name) => [name, family])),
);
