import { chainFrom, onlyFiltersScan } from "../executor/threads/chain.ts";
import type { Join, Scan } from "../plan/physical.ts";
import { filesOf } from "../plan/table.ts";

/** Less is read sooner than another thread is told of it, and more has morsels enough for them all. */
const LEAST_BYTES = 2 ** 18;
const MOST_BYTES = 2 ** 24;

/** Lets another thread read a join's build side while the joins above it are prepared. */
export function withHeadStart(join: Join): Join {
  if (!onlyFiltersScan(join[join.build])) return join;
  const { source } = chainFrom(join[join.build]).source as Scan;
  const bytes = filesOf(source).reduce((sum, { size }) => sum + size, 0);
  return bytes >= LEAST_BYTES && bytes <= MOST_BYTES ? { ...join, buildsAhead: true } : join;
}
