/**
 * Maps the items with up to `width` of them under way at once. After a failure it begins no more, waits for those that
 * it has begun, and throws the failure of the earliest item.
 */
export async function mapSideBySide<Item, Result>(
  items: readonly Item[],
  work: (item: Item) => Promise<Result>,
  width = 16,
): Promise<Result[]> {
  const results = new Array<Result>(items.length);
  let failure: { readonly index: number; readonly error: unknown } | undefined;
  let next = 0;
  const lane = async (): Promise<void> => {
    while (next < items.length && !failure) {
      const index = next++;
      try {
        results[index] = await work(items[index]);
      } catch (error) {
        noteFailure(index, error);
      }
    }
  };
  const noteFailure = (index: number, error: unknown): void => {
    if (!failure || index < failure.index) failure = { index, error };
  };
  await Promise.all(Array.from({ length: Math.min(width, items.length) }, lane));
  if (failure) throw failure.error;
  return results;
}
