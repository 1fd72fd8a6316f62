import type { AddFile } from "../actions.ts";
import type { Path } from "./column-paths.ts";

// A cube is the files that one clustering has written together. Their tags say so.

const columnsTag = (columns: readonly Path[]): string => JSON.stringify(columns.map((path) => path.join(".")));

export const inCube = (file: AddFile, columns: readonly Path[], id: string): AddFile => ({
  ...file,
  clusteringProvider: "liquid",
  tags: { ZCUBE_ID: id, ZCUBE_ZORDER_BY: columnsTag(columns) },
});

/** `isCurrent` if it was clustered by these columns. */
export function cubeOf({ tags }: AddFile, columns: readonly Path[]): { id: string; isCurrent: boolean } | undefined {
  return tags?.ZCUBE_ID ? { id: tags.ZCUBE_ID, isCurrent: tags.ZCUBE_ZORDER_BY === columnsTag(columns) } : undefined;
}
