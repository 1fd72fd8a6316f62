import { Options } from "../../../documents/options.ts";
import { notSupported } from "../../../errors/error.ts";
import { requireAllowed } from "../../../storage/confinement.ts";
import { localPath } from "../../../storage/paths.ts";
import { type Dialect, doubleQuoted } from "../dialect.ts";
import { refuseOthers } from "../options.ts";
import { splitUrl } from "../url.ts";
import { connect } from "./connection.ts";
import { literal, reader } from "./values.ts";

const HONOURED = "date_string_format busy_timeout foreign_keys";

/** SQLite has no users, and the others only tune it. */
const HARMLESS = "user password cache_size synchronous temp_store";

const MEMORY = ":memory:";

function pathOf(name: string, baseFolder: string | undefined): string {
  if (name === "" || name === MEMORY) return MEMORY;
  if (/^(file:)?:/.test(name)) throw notSupported(`the SQLite database ${name}`, "Name a file.");
  return localPath(name.replace(/^file:(?!\/)/, ""), baseFolder);
}

export const sqlite: Dialect = {
  locate(url, given, baseFolder) {
    const [start, parameters] = splitUrl(url);
    const properties = new Options([...parameters, ...given.entries]);
    refuseOthers(properties, `${HONOURED} ${HARMLESS}`);
    const settings = {
      path: pathOf(start.slice("jdbc:sqlite:".length), baseFolder),
      busyMilliseconds: properties.integer("busy_timeout", 3000),
      setup: `PRAGMA foreign_keys = ${/^(true|on|yes|1)$/i.test(properties.text("foreign_keys") ?? "")}`,
    };
    return {
      dialect: sqlite,
      address: `jdbc:sqlite:${settings.path}`,
      async connect(purpose) {
        if (settings.path !== MEMORY) requireAllowed(settings.path);
        return connect(settings, purpose === "write");
      },
      reader: (column, type) => reader(column, type, properties.text("date_string_format")),
      literal,
    };
  },
  quote: doubleQuoted,
  columnType: () => undefined,
  begin: () => ["BEGIN IMMEDIATE"],
};
