import { LONGEST_WAIT } from "../../streaming/query.ts";

/** Until the work is done or so many milliseconds have passed. It fails if the work does, or once the signal fires. */
export function waitFor(work: Promise<unknown>, signal: AbortSignal, timeout?: bigint): Promise<void> {
  let abort = (): void => {};
  let timer: NodeJS.Timeout | undefined;
  const waited = new Promise<void>((resolve, reject) => {
    abort = () => reject(signal.reason);
    work.then(() => resolve(), reject);
    if (signal.aborted) abort();
    if (timeout !== undefined) timer = setTimeout(resolve, Math.min(Number(timeout), LONGEST_WAIT));
  });
  signal.addEventListener("abort", abort);
  return waited.finally(() => {
    clearTimeout(timer);
    signal.removeEventListener("abort", abort);
  });
}

/** Lets one side wait until the other has changed something. */
export class Bell {
  private ringers: (() => void)[] = [];

  next(signal: AbortSignal): Promise<void> {
    return waitFor(new Promise<void>((resolve) => this.ringers.push(resolve)), signal);
  }

  ring(): void {
    for (const resolve of this.ringers.splice(0)) resolve();
  }
}
