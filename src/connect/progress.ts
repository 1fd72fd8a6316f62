import { PROGRESS_INTERVAL_KEY } from "../config/honoured.ts";
import { millisecondsOf } from "../config/values.ts";
import { type Stage, watchStages } from "../executor/progress.ts";
import type { Scope } from "./client-session.ts";
import type { Reply } from "./results.ts";

/** Fills each long wait for a reply with reports of progress. They also keep proxies from closing an idle stream. */
export async function* withProgress(replies: AsyncGenerator<Reply>, { client, signal }: Scope): AsyncGenerator<Reply> {
  const interval = millisecondsOf(client.session.config.get(PROGRESS_INTERVAL_KEY));
  if (!interval) return yield* replies;
  const stages = watchStages(signal);
  let due = performance.now() + interval;
  try {
    for (let pending = replies.next(); ; ) {
      const next = await within(pending, due - performance.now());
      if (next?.done) return;
      if (next) {
        yield next.value;
        pending = replies.next();
      } else {
        yield reportOf(stages);
        due = performance.now() + interval;
      }
    }
  } finally {
    await replies.return(undefined);
  }
}

function within<Value>(promise: Promise<Value>, milliseconds: number): Promise<Value | undefined> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => resolve(undefined), Math.min(Math.max(milliseconds, 1), 2 ** 31 - 1));
    promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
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
