import { join } from "node:path";
import { CATALOG_NAME, DEFAULT_DATABASE, GLOBAL_TEMPORARY } from "../../catalog/entries.ts";
import { checkStorableName, quotedName } from "../../catalog/errors.ts";
import { analysisError, sparkError } from "../../errors/error.ts";
import type { CommandOf } from "../../plan/commands.ts";
import { removeIfEmpty } from "../../storage/local/disk.ts";
import { isRemote } from "../../storage/paths.ts";
import { type Context, withChanges } from "./context.ts";
import { locationFrom } from "./locations.ts";

export function createDatabase({ catalog, settings }: Context, command: CommandOf<"createDatabase">): void {
  const { warehouse } = catalog;
  const name = catalog.databaseName(command.name, settings);
  const schemaName = quotedName([name]);
  if (name === GLOBAL_TEMPORARY) {
    throw analysisError("RESERVED_DATABASE_NAME", `${schemaName} is reserved for global temporary views.`);
  }
  checkStorableName(name);
  if (warehouse.databases.has(name)) {
    if (command.ifNotExists) return;
    throw analysisError("SCHEMA_ALREADY_EXISTS", `The database ${schemaName} already exists.`, { schemaName });
  }
  const location = locationFrom(command.location ?? join(warehouse.root, `${name}.db`), warehouse.root);
  const { comment = "", properties } = command;
  warehouse.commit({ database: name, definition: { name, comment, location, properties } });
}

export function alterDatabase({ catalog, settings }: Context, command: CommandOf<"alterDatabase">): void {
  const database = catalog.database(catalog.databaseName(command.name, settings));
  const definition = {
    name: database.name,
    comment: command.comment ?? database.comment,
    location: locationFrom(command.location ?? database.location, catalog.warehouse.root),
    properties: withChanges(database.properties, command.properties ?? new Map()),
  };
  catalog.warehouse.commit({ database: database.name, definition });
}

export function dropDatabase({ catalog, settings }: Context, command: CommandOf<"dropDatabase">): void {
  const name = catalog.databaseName(command.name, settings);
  if (name === DEFAULT_DATABASE)
    throw analysisError("UNSUPPORTED_FEATURE.DROP_DATABASE", "The default database cannot be dropped.");
  if (command.ifExists && !catalog.warehouse.databases.has(name)) return;
  const { relations, functions, location } = catalog.database(name);
  if (relations.size + functions.size > 0 && !command.cascade) {
    const schemaName = quotedName([name]);
    throw analysisError(
      "SCHEMA_NOT_EMPTY",
      `${schemaName} holds tables, views or functions. Add CASCADE to drop them too.`,
      {
        schemaName,
      },
    );
  }
  const remove = [...relations.values()].flatMap((entry) =>
    entry.kind === "table" && !entry.external ? [entry.location] : [],
  );
  catalog.warehouse.commit({ database: name, definition: null }, { remove });
  // The folder stays if it holds files that the catalog did not put there.
  if (!isRemote(location)) removeIfEmpty(location);
}

export function use({ catalog, settings }: Context, { name }: CommandOf<"use">): void {
  if (name.length === 1 && name[0].toLowerCase() === CATALOG_NAME) return;
  const database = catalog.databaseName(name, settings);
  if (database === GLOBAL_TEMPORARY) {
    throw analysisError("_LEGACY_ERROR_TEMP_1068", `Name a global view in full, as in ${GLOBAL_TEMPORARY}.my_view.`);
  }
  catalog.currentDatabase = catalog.database(database).name;
}

export function setCatalog(_context: Context, { name }: CommandOf<"setCatalog">): void {
  if (name.toLowerCase() === CATALOG_NAME) return;
  const catalogName = quotedName([name]);
  throw sparkError("CATALOG_NOT_FOUND", `There is no catalog ${catalogName}: the only one is ${CATALOG_NAME}.`, {
    catalogName,
  });
}
