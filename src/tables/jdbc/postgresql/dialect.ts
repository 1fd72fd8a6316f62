import { userInfo } from "node:os";
import { badOption, Options } from "../../../documents/options.ts";
import { requireAllowedStore } from "../../../storage/confinement.ts";
import { STRING } from "../../../types/data-type.ts";
import { driverZone } from "../cells.ts";
import { type Dialect, doubleQuoted } from "../dialect.ts";
import { refuseOthers } from "../options.ts";
import { type TlsMode, tlsChoice } from "../tls.ts";
import { parseServerUrl, refuseNul } from "../url.ts";
import { connect } from "./connection.ts";
import { columnType } from "./types.ts";
import { literal, reader } from "./values.ts";

const HONOURED = `user password currentSchema ApplicationName options stringtype connectTimeout loginTimeout
  ssl sslmode sslfactory sslrootcert`;

/** They tune the JDBC driver. */
const HARMLESS = `reWriteBatchedInserts rewriteBatchedStatements defaultRowFetchSize prepareThreshold binaryTransfer
  preparedStatementCacheQueries preparedStatementCacheSizeMiB tcpKeepAlive tcpNoDelay socketTimeout loggerLevel
  assumeMinServerVersion logUnclosedConnections`;

const TLS_MODES = new Map<string, TlsMode>([
  ["disable", "off"],
  ["allow", "preferred"],
  ["prefer", "preferred"],
  ["require", "required"],
  ["verify-ca", "verifyChain"],
  ["verify-full", "verifyHost"],
]);

function tlsMode(properties: Options): TlsMode {
  properties.refuse("sslfactory", "org.postgresql.ssl.nonvalidatingfactory");
  const isAsked = properties.text("ssl") === "" || properties.flag("ssl");
  const strictest = properties.has("sslfactory") ? "require" : "verify-full";
  const name = properties.text("sslmode") ?? (isAsked ? strictest : "prefer");
  const mode = TLS_MODES.get(name.toLowerCase());
  if (!mode) throw badOption("sslmode", name, `one of ${[...TLS_MODES.keys()].join(", ")}`);
  return mode;
}

/** The first three fix the text that values come in. A pooler would refuse them among the options of a connection. */
function setupStatement(properties: Options): string {
  const zone = driverZone();
  const settings = {
    DateStyle: "ISO",
    bytea_output: "hex",
    extra_float_digits: "3",
    // A bare number is in hours east, whereas a name such as +02:00 would count to the west.
    TimeZone: zone.isFixed && zone.id !== "UTC" ? String(zone.offsetAt(0n) / 3600) : zone.id,
    search_path: properties.text("currentSchema"),
  };
  const changes = Object.entries(settings).flatMap(([name, value]) =>
    value === undefined ? [] : `pg_catalog.set_config('${name}', ${literal(value, STRING)}, false)`,
  );
  return `SELECT ${changes.join(", ")}`;
}

export const postgresql: Dialect = {
  locate(url, given, baseFolder) {
    const { host, port, database, address, parameters } = parseServerUrl(url, 5432);
    const properties = new Options([...given.entries, ...parameters]);
    refuseOthers(properties, `${HONOURED} ${HARMLESS}`);
    refuseNul([database, ...properties.entries.values()]);
    const user = properties.text("user") || userInfo().username;
    const password = properties.text("password");
    const settings = {
      host,
      port,
      user,
      password,
      database: database || user,
      options: properties.text("options"),
      setup: setupStatement(properties),
      applicationName: properties.text("ApplicationName") || "Piezo",
      timeoutSeconds: properties.integer("loginTimeout", 0) || properties.integer("connectTimeout", 10),
      stringsAreTyped: properties.text("stringtype")?.toLowerCase() !== "unspecified",
    };
    const mode = tlsMode(properties);
    return {
      dialect: postgresql,
      address,
      password,
      async connect() {
        requireAllowedStore(address);
        return connect(settings, await tlsChoice(mode, properties.text("sslrootcert"), baseFolder));
      },
      reader(column, type) {
        const read = reader(column, type);
        return (cell) => read(cell as string);
      },
      literal,
    };
  },
  quote: doubleQuoted,
  columnType,
  begin: (isolation) => [`BEGIN ISOLATION LEVEL ${isolation}`],
  truncate: (table, cascade) => `TRUNCATE TABLE ONLY ${table}${cascade ? " CASCADE" : ""}`,
  comment: (table, text) => `COMMENT ON TABLE ${table} IS ${text}`,
};
