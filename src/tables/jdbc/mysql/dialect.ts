import { badOption, Options } from "../../../documents/options.ts";
import { notSupported } from "../../../errors/error.ts";
import { requireAllowedStore } from "../../../storage/confinement.ts";
import { findZone, type Zone } from "../../../types/time/zone.ts";
import { driverZone } from "../cells.ts";
import type { Dialect } from "../dialect.ts";
import { refuseOthers } from "../options.ts";
import { type TlsMode, tlsChoice } from "../tls.ts";
import { parseServerUrl, refuseNul } from "../url.ts";
import { connect } from "./connection.ts";
import { columnType } from "./types.ts";
import { literal, reader } from "./values.ts";

const HONOURED = `user password connectTimeout useSSL requireSSL verifyServerCertificate sslMode serverSslCert
  serverTimezone connectionTimeZone zeroDateTimeBehavior tinyInt1isBit yearIsDateType sessionVariables
  characterEncoding jdbcCompliantTruncation allowMultiQueries`;

/** They tune the JDBC driver, or are no longer known to it. */
const HARMLESS = `rewriteBatchedStatements useCursorFetch defaultFetchSize cachePrepStmts prepStmtCacheSize
  prepStmtCacheSqlLimit useServerPrepStmts useCompression autoReconnect maxReconnects failOverReadOnly socketTimeout
  tcpKeepAlive allowPublicKeyRetrieval enabledTLSProtocols useUnicode useLegacyDatetimeCode useTimezone
  useJDBCCompliantTimezoneShift permitMysqlScheme`;

/** In the words of MySQL's driver and of MariaDB's. */
const TLS_MODES = new Map<string, TlsMode>([
  ["disabled", "off"],
  ["disable", "off"],
  ["preferred", "preferred"],
  ["required", "required"],
  ["trust", "required"],
  ["verify_ca", "verifyChain"],
  ["verify-ca", "verifyChain"],
  ["verify_identity", "verifyHost"],
  ["verify-full", "verifyHost"],
]);

function tlsMode(properties: Options): TlsMode {
  const name = properties.text("sslMode");
  if (name === undefined) {
    if (!properties.flag("useSSL", true)) return "off";
    if (properties.flag("verifyServerCertificate")) return "verifyChain";
    return properties.flag("requireSSL") ? "required" : "preferred";
  }
  const mode = TLS_MODES.get(name.toLowerCase());
  if (!mode) throw badOption("sslMode", name, "DISABLED, PREFERRED, REQUIRED, VERIFY_CA or VERIFY_IDENTITY");
  return mode;
}

function connectionZone(properties: Options): Zone {
  const name = properties.text("connectionTimeZone", "serverTimezone") ?? "LOCAL";
  const zone = name.toUpperCase() === "LOCAL" ? driverZone() : findZone(name);
  if (!zone) throw notSupported(`the connectionTimeZone ${name}`, "Name a time zone, or LOCAL.");
  return zone;
}

function zeroIsNull(properties: Options): boolean {
  if (/^convert_?to_?null$/i.test(properties.text("zeroDateTimeBehavior") ?? "")) return true;
  properties.refuse("zeroDateTimeBehavior", "exception");
  return false;
}

/** As the JDBC driver does, it makes a value that does not fit its column an error. */
function setupStatement(properties: Options): string {
  const strict = "sql_mode = CONCAT_WS(',', NULLIF(@@sql_mode, ''), 'STRICT_TRANS_TABLES')";
  const variables = properties.text("sessionVariables");
  const parts = ["NAMES utf8mb4", properties.flag("jdbcCompliantTruncation", true) && strict, variables];
  return `SET ${parts.filter(Boolean).join(", ")}`;
}

export const mysql: Dialect = {
  locate(url, given, baseFolder) {
    const { host, port, database, address, parameters } = parseServerUrl(url, 3306);
    const properties = new Options([...parameters, ...given.entries]);
    refuseOthers(properties, `${HONOURED} ${HARMLESS}`);
    refuseNul([database, ...properties.entries.values()]);
    if (!/^utf-?8/i.test(properties.text("characterEncoding") ?? "utf8")) properties.refuse("characterEncoding");
    const password = properties.text("password");
    const times = { zone: connectionZone(properties), zeroIsNull: zeroIsNull(properties) };
    const settings = {
      host,
      port,
      database,
      user: properties.text("user") ?? "",
      password,
      timeoutMilliseconds: properties.integer("connectTimeout", 10_000),
      allowsSeveralStatements: properties.flag("allowMultiQueries"),
      setup: setupStatement(properties),
      zone: times.zone,
      tinyInt1isBit: properties.flag("tinyInt1isBit", true),
      yearIsDateType: properties.flag("yearIsDateType", true),
    };
    const mode = tlsMode(properties);
    return {
      dialect: mysql,
      address,
      password,
      async connect() {
        requireAllowedStore(address);
        return connect(settings, await tlsChoice(mode, properties.text("serverSslCert"), baseFolder));
      },
      reader: (column, type) => reader(column, type, times),
      literal: (value, type) => literal(value, type, times.zone),
    };
  },
  quote: (name) => `\`${name.replaceAll("`", "``")}\``,
  columnType,
  begin: (isolation) => [`SET TRANSACTION ISOLATION LEVEL ${isolation}`, "START TRANSACTION"],
  truncate: (table) => `TRUNCATE TABLE ${table}`,
  comment: (table, text) => `ALTER TABLE ${table} COMMENT = ${text}`,
  takesHints: true,
};
