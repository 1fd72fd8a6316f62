import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import { helperCounts } from "../executor/threads/health.ts";
import type { Sessions } from "../server/sessions.ts";
import type { History } from "./history.ts";

const SECONDS_BUCKETS = [0.001, 0.01, 0.1, 1, 10, 60, 600];

export function metricsOf(history: History, sessions: Sessions, restarts: number): Registry {
  const registry = new Registry();
  const registers = [registry];
  collectDefaultMetrics({ register: registry });
  const gauge = (name: string, help: string, read: () => number) =>
    new Gauge({
      name,
      help,
      registers,
      collect() {
        this.set(read());
      },
    });
  gauge("piezo_sessions_open", "Open Spark sessions.", () => sessions.size);
  gauge("piezo_queries_running", "Queries and commands that are running.", () => history.running);
  const counter = (name: string, help: string, read: () => number) =>
    new Counter({
      name,
      help,
      registers,
      collect() {
        this.reset();
        this.inc(read());
      },
    });
  counter("piezo_engine_restarts_total", "Times that the engine died and was started again.", () => restarts);
  counter("piezo_helper_morsels_total", "Morsels that helper threads have computed.", () => helperCounts.morsels);
  counter("piezo_helper_failures_total", "Errors and deaths of helper threads.", () => helperCounts.failures);
  const ended = new Counter({
    name: "piezo_queries_total",
    help: "Queries and commands that have ended.",
    labelNames: ["state", "place"],
    registers,
  });
  const rows = new Counter({
    name: "piezo_result_rows_total",
    help: "Rows that queries have given or written.",
    registers,
  });
  const seconds = new Histogram({
    name: "piezo_query_duration_seconds",
    help: "How long queries and commands took.",
    buckets: SECONDS_BUCKETS,
    registers,
  });
  history.onEnd = (query) => {
    ended.inc({ state: query.state, place: query.upstream ? "upstream" : "local" });
    rows.inc(query.rows ?? 0);
    seconds.observe(query.milliseconds / 1000);
  };
  return registry;
}
