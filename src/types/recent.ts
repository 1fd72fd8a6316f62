import { requireWithin } from "../config/limits.ts";

/** A map that forgets the entries that were set longest ago. */
export class Recent<Value, Key = string> extends Map<Key, Value> {
  constructor(private readonly capacity: number) {
    super();
  }

  override set(key: Key, value: Value): this {
    this.delete(key);
    super.set(key, value);
    if (this.size > this.capacity) this.delete(this.keys().next().value as Key);
    return this;
  }
}

const LONGEST_REMEMBERED = 1024;

/** For a pattern, which is mostly the same on every row, and otherwise comes from a small table in a join. */
export function remembering<Result>(make: (text: string) => Result, capacity = 1024): (text: string) => Result {
  type Entry = { readonly text: string; readonly result: Result };
  const known = new Recent<Entry>(capacity);
  let last: Entry | undefined;
  return (text) => {
    if (last?.text !== text) last = known.get(text);
    if (!last) {
      requireWithin("maxPatternLength", text.length);
      last = { text, result: make(text) };
      if (text.length <= LONGEST_REMEMBERED) known.set(text, last);
    }
    return last.result;
  };
}
