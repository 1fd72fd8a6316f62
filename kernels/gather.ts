function gatherAs<T>(values: usize, rows: usize, count: u32, target: usize): void {
  let to = target;
  // The rows past the last are made harmless, so that four can be taken at a time.
  v128.store(rows + 4 * count, i32x4.splat(0));
  for (let at = rows; at < rows + 4 * count; at += 16) {
    store<T>(to, load<T>(values + load<u32>(at) * sizeof<T>()));
    store<T>(to, load<T>(values + load<u32>(at, 4) * sizeof<T>()), sizeof<T>());
    store<T>(to, load<T>(values + load<u32>(at, 8) * sizeof<T>()), 2 * sizeof<T>());
    store<T>(to, load<T>(values + load<u32>(at, 12) * sizeof<T>()), 3 * sizeof<T>());
    to += 4 * sizeof<T>();
  }
}

/** Writes the values, of 4 or 8 bytes, at `count` rows. */
export function gather(values: usize, valueSize: u32, rows: usize, count: u32, target: usize): void {
  if (valueSize === 4) gatherAs<u32>(values, rows, count, target);
  else gatherAs<u64>(values, rows, count, target);
}
