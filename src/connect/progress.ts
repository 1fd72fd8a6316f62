import { PROGRESS_INTERVAL_KEY } from "../config/honoured.ts";
import { millisecondsOf } from "../config/values.ts";
import type { Stage } from "../executor/operation-context.ts";
import type { Scope } from "./client-session.ts";
import type { Reply } from "./results.ts";

/** Fills each long wait for a reply with reports of progress. They also keep proxies from closing an idle stream. */
export async function* withProgress(
  replies: AsyncGenerator<Reply>,
  { client, operation }: Scope,
): AsyncGenerator<Reply> {
  const interval = millisecondsOf(client.session.config.get(PROGRESS_INTERVAL_KEY));
  if (!interval) return yield* replies;
  let tick = (): void => {};
  const timer = setInterval(() => tick(), Math.min(interval, 2 ** 31 - 1));
  const orNextTick = (pending: Promise<IteratorResult<Reply>>) =>
    new Promise<IteratorResult<Reply> | undefined>((resolve, reject) => {
      tick = () => resolve(undefined);
      pending.then(resolve, reject);
    });
  try {
    for (let pending = replies.next(); ; ) {
      const next = await orNextTick(pending);
      if (next?.done) return;
      yield next ? next.value : reportOf(operation.stages);
      if (next) pending = replies.next();
    }
  } finally {
    clearInterval(timer);
    await replies.return(undefined);
  }
}

function reportOf(all: readonly Stage[]): Reply {
  const stages = all.map(({ tasks, completed, bytesRead }, id) => ({
    stageId: BigInt(id),
    numTasks: BigInt(tasks),
    numCompletedTasks: BigInt(completed),
    inputBytesRead: BigInt(bytesRead),
    done: completed === tasks,
  }));
  const numInflightTasks = BigInt(stages.filter(({ done }) => !done).length);
  return { responseType: { case: "executionProgress", value: { stages, numInflightTasks } } };
}
