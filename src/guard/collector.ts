import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

type Collector = (options?: { readonly type: "minor" }) => void;

let exposed: Collector | undefined;

/** The flag is put back at once, since V8 refuses cached code that was compiled under other flags. */
export function collector(): Collector {
  // Another thread may put it back too soon.
  while (!exposed) {
    setFlagsFromString("--expose-gc");
    exposed = runInNewContext("globalThis.gc");
    setFlagsFromString("--no-expose-gc");
  }
  return exposed;
}

export const collectGarbage = (): void => collector()();
