/**
 * An entry of the names is an address, a size or else -1, and the position of the name that came after it last time.
 * A name lies within quotes, and a colon follows.
 */
export const NAME_BYTES: u32 = 12;

function isName(entry: usize, start: usize, size: u32): bool {
  if (load<u32>(entry, 4) !== size) return false;
  const name = load<u32>(entry);
  for (let done: u32 = 0; done < size; done += 16) {
    const differing = i8x16.bitmask(i8x16.ne(v128.load(name + done), v128.load(start + done)));
    if (differing !== 0 && done + ctz(differing) < size) return false;
  }
  return true;
}

/** Whether this name comes here, in its quotes and with its colon. Only a short one is tried. */
export function opensMember(entry: usize, start: usize, limit: usize): bool {
  const size = load<u32>(entry, 4);
  const spelled = load<u32>(entry) - 1;
  const first = i8x16.bitmask(i8x16.ne(v128.load(spelled), v128.load(start)));
  const second = i8x16.bitmask(i8x16.ne(v128.load(spelled, 16), v128.load(start, 16)));
  return size < 30 && u32(ctz(first | (second << 16))) >= size + 3 && start + size + 3 < limit;
}

/** The entry after the names' stands for the start of a line. Gives -1 for another name. */
export function positionOf(names: usize, nameCount: u32, previous: u32, start: usize, size: u32): i32 {
  const likely = load<u32>(names + NAME_BYTES * previous, 8);
  if (inline.always(isName(names + NAME_BYTES * likely, start, size))) return likely;
  for (let position: u32 = 0; position < nameCount; position++) {
    if (!isName(names + NAME_BYTES * position, start, size)) continue;
    store<u32>(names + NAME_BYTES * previous, position, 8);
    return position;
  }
  return -1;
}
