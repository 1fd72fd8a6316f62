import type { SessionConfig } from "../config/session-config.ts";
import { notSupported } from "../errors/error.ts";
import { CATALOG_NAME } from "./entries.ts";

/** These hand every table that is not of their own format to Spark's catalog, and of their formats Piezo has Delta. */
const DELEGATING = new Set([
  "builtin",
  "org.apache.spark.sql.delta.catalog.DeltaCatalog",
  "org.apache.iceberg.spark.SparkSessionCatalog",
  "org.apache.spark.sql.hudi.catalog.HoodieCatalog",
]);

/** A session may name catalog plug-ins. It fails when a name would be looked up in one. */
export function requireOwnCatalog(name: readonly string[], config: SessionConfig): void {
  const classOf = (catalog: string) => config.getOption(`spark.sql.catalog.${catalog}`);
  const catalog = name.length > 1 && classOf(name[0]) ? name[0] : config.get("spark.sql.defaultCatalog");
  const plugin = classOf(catalog);
  if (catalog === CATALOG_NAME && DELEGATING.has(plugin ?? "builtin")) return;
  throw notSupported(`the catalog plug-in ${plugin ?? "that is unnamed"}`, `It is set for the catalog ${catalog}.`);
}
