import { localStore } from "./local/store.ts";
import type { OpenFile, Store, StoredFile, StoreSettings } from "./store.ts";

/** The store in which a path lies. */
export async function storeOf(_path: string, _settings?: StoreSettings): Promise<Store> {
  return localStore;
}

export const openFile = async (file: StoredFile): Promise<OpenFile> =>
  (await storeOf(file.path, file.storeSettings)).open(file);
