import { localStore } from "./local/store.ts";
import { isRemote } from "./paths.ts";
import type { OpenFile, Store, StoredFile, StoreSettings } from "./store.ts";

/** The store in which a path lies. */
export async function storeOf(path: string, settings?: StoreSettings): Promise<Store> {
  return isRemote(path) ? (await import("./s3/store.ts")).s3Store(path, settings) : localStore;
}

export const openFile = async (file: StoredFile): Promise<OpenFile> =>
  (await storeOf(file.path, file.storeSettings)).open(file);

export async function readWhole(file: StoredFile): Promise<Buffer> {
  const opened = await openFile(file);
  try {
    return await opened.read(0, opened.size);
  } finally {
    opened.close();
  }
}
