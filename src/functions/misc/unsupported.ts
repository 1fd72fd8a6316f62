const combinations = (stems: readonly string[], endings: readonly string[]): string[] =>
  stems.flatMap((stem) => endings.map((ending) => `${stem}_${ending}`));

const KLL_STEMS = [
  "merge_agg",
  ...combinations(["sketch"], ["agg", "get_n", "get_quantile", "get_rank", "merge", "to_string"]),
];
const TUPLE_STEMS = [
  ...["difference", "intersection", "union"],
  ...combinations(["difference", "intersection", "union", "sketch"], ["theta"]),
  ...combinations(["intersection", "union", "sketch"], ["agg"]),
  ...combinations(["sketch"], ["estimate", "summary"]),
];

const FAMILIES: Readonly<Record<string, readonly string[]>> = {
  sketches: [
    "approx_top_k",
    "bloom_filter_agg",
    "count_min_sketch",
    ...combinations(["approx_top_k"], ["accumulate", "combine", "estimate"]),
    ...combinations(["hll"], ["sketch_agg", "sketch_estimate", "union", "union_agg"]),
    ...combinations(
      ["theta"],
      ["difference", "intersection", "intersection_agg", "sketch_agg", "sketch_estimate", "union", "union_agg"],
    ),
    ...combinations(combinations(["kll"], KLL_STEMS), ["bigint", "double", "float"]),
    ...combinations(combinations(["tuple"], TUPLE_STEMS), ["double", "integer"]),
  ],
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
