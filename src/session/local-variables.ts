import type { Variable } from "../catalog/entries.ts";
import type { Settings } from "../config/settings.ts";
import type { OperationContext } from "../executor/operation-context.ts";
import { nameKey } from "../formats/column-names.ts";

/** The variables of one block of a script, or the columns of the row that a FOR loop is at. */
export interface LocalScope {
  readonly label: string | undefined;
  readonly variables: Map<string, Variable>;
  readonly outer: LocalScope | undefined;
}

// They belong to the operation and not to the session, whose other queries may run beside the script.
const scopes = new WeakMap<OperationContext, LocalScope | undefined>();

/** As it shows in the name of a column that reads one of its variables. */
export const scopeName = ({ label }: LocalScope): string => (label ? `local.${label}` : "local");

export const localScopeOf = (operation: OperationContext): LocalScope | undefined => scopes.get(operation);

export async function inLocalScope<Result>(
  operation: OperationContext,
  scope: LocalScope | undefined,
  work: () => Promise<Result>,
): Promise<Result> {
  const before = scopes.get(operation);
  scopes.set(operation, scope);
  try {
    return await work();
  } finally {
    scopes.set(operation, before);
  }
}

/** The innermost variables that hold `v` or `label.v`. */
export function localHome(operation: OperationContext, name: readonly string[], settings: Settings) {
  const own = nameKey(name[name.length - 1], settings);
  for (let scope = scopes.get(operation); scope && name.length <= 2; scope = scope.outer) {
    if ((name.length === 1 || name[0].toLowerCase() === scope.label) && scope.variables.has(own))
      return scope.variables;
  }
  return undefined;
}
