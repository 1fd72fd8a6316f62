import { analysisError, type PiezoError } from "../errors/error.ts";
import { quoteIdentifier } from "../types/names.ts";
import { CATALOG_NAME } from "./entries.ts";

export const quotedName = (name: readonly string[]): string => name.map(quoteIdentifier).join(".");

export function missingDatabase(name: readonly string[]): PiezoError {
  const schemaName = quotedName([CATALOG_NAME, ...name]);
  return analysisError(
    "SCHEMA_NOT_FOUND",
    `The database ${schemaName} cannot be found. SHOW DATABASES lists those that there are.`,
    {
      schemaName,
    },
  );
}

export function missingRelation(name: readonly string[]): PiezoError {
  const relationName = quotedName(name);
  const message = `The table or view ${relationName} cannot be found. SHOW TABLES lists those that there are.`;
  return analysisError("TABLE_OR_VIEW_NOT_FOUND", message, { relationName });
}

export function existingRelation(name: readonly string[]): PiezoError {
  const relationName = quotedName(name);
  const message = `The table or view ${relationName} already exists. Drop it, replace it or choose another name.`;
  return analysisError("TABLE_OR_VIEW_ALREADY_EXISTS", message, { relationName });
}

/** Names become folders, so Spark allows only these characters. */
export function checkStorableName(name: string): void {
  if (/^\w+$/.test(name)) return;
  throw analysisError(
    "INVALID_SCHEMA_OR_RELATION_NAME",
    `${quoteIdentifier(name)} cannot name a table or a database: use only letters, digits and _.`,
    { name: quoteIdentifier(name) },
  );
}
