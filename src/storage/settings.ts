import type { StoreSettings } from "./store.ts";

const STORE_KEY = /^(?:spark\.hadoop\.)?(fs\.s3[an]?\..*)$/is;

export const isStoreSetting = (key: string): boolean => STORE_KEY.test(key);

/** Those among a session's settings, or a reader's or writer's options, that are for stores. The later ones win. */
export function storeSettingsIn(...lists: readonly (Iterable<readonly [string, string]> | undefined)[]): StoreSettings {
  const found = new Map<string, string>();
  for (const [key, value] of lists.flatMap((list) => [...(list ?? [])])) {
    const own = STORE_KEY.exec(key)?.[1];
    if (own) found.set(own.toLowerCase(), value);
  }
  return found;
}
