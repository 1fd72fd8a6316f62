import { setTimeout as sleep } from "node:timers/promises";
import type { VerifyReport } from "../../upstream/options.ts";
import { CommandFailure } from "../failure.ts";
import type { Inheritance, ServerOptions } from "./listen.ts";
import { Remains } from "./remains.ts";
import type { Ports, Report, StartRequest } from "./server-thread.ts";
import { endOf, takeThread } from "./thread.ts";
import { WaitingRoom } from "./waiting-room.ts";

/** How long running calls get to finish when the server is closed. */
const CLOSING_MILLISECONDS = 5000;

/** The wait before each start in a run of deaths. The last is repeated. */
const PAUSES = [0, 100, 500, 2000];

/** An engine that has lived this long ends a run of deaths. */
const SETTLED_MILLISECONDS = 30_000;

const MOST_FAILED_STARTS = 5;
const MOST_LOST_SESSIONS = 100_000;

interface Closing {
  readonly verified?: VerifyReport;
  /** The cause, if the engine died before it could close. */
  readonly death?: string;
}

/** One thread that serves, from its start to its end. */
interface Engine {
  readonly started: Promise<Ports | { readonly problem: string }>;
  /** Gives the cause, for an end that nobody asked for. */
  readonly ended: Promise<string>;
  close(drainSeconds: number): Promise<Closing>;
}

function startEngine(request: StartRequest, env: NodeJS.ProcessEnv, remains: Remains, room?: WaitingRoom): Engine {
  const thread = takeThread(env);
  const ended = endOf(thread);
  let closing: Closing | undefined;
  // The port is kept open for as long as can be, and the first engine is spared the wait for this thread.
  const takeOver = (): void => {
    if (!room) return;
    room.freePort();
    thread.postMessage(request);
  };
  const started: Engine["started"] = new Promise((resolve) => {
    thread.on("message", (report: Report) => {
      if ("loaded" in report) takeOver();
      else if ("leftover" in report) remains.hear(report);
      else if ("closed" in report) closing = { verified: report.closed };
      else resolve(report);
    });
    void ended.then((cause) => resolve({ problem: `its engine ${cause}.` }));
  });
  if (!room) thread.postMessage(request);
  return {
    started,
    ended,
    async close(drainSeconds) {
      await started;
      thread.postMessage(drainSeconds);
      const giveUp = (): void => {
        closing ??= {};
        void thread.terminate();
      };
      const impatience = setTimeout(giveUp, 1000 * drainSeconds + CLOSING_MILLISECONDS);
      const death = await ended;
      clearTimeout(impatience);
      return closing ?? { death };
    },
  };
}

/** Keeps an engine running: when its thread dies, another takes over the ports and the warehouse. */
export class Supervisor {
  readonly started: Engine["started"];
  /** Settles when no engine runs or will. It rejects if one died, and no other could be started. */
  readonly ended: Promise<void>;
  private readonly remains = new Remains();
  private engine: Engine;
  private inheritance: Inheritance | undefined;
  private isClosing = false;
  private lastStart = 0;
  private startsInRun = 0;

  constructor(
    private readonly options: ServerOptions,
    private readonly env: NodeJS.ProcessEnv,
  ) {
    this.engine = startEngine({ options }, env, this.remains);
    this.started = this.engine.started;
    this.ended = this.supervise().finally(() => this.remains.tidyForGood());
    // A caller need not watch for the end, and `close` reports it too.
    this.ended.catch(() => {});
  }

  async close(drainSeconds: number): Promise<VerifyReport | undefined> {
    this.isClosing = true;
    const { verified, death } = await this.engine.close(drainSeconds);
    await this.ended;
    if (death) throw new CommandFailure(`The engine ${death}.`);
    if (this.options.verify && this.inheritance) {
      throw new CommandFailure(`--verify lost a part of its report when the engine ${this.inheritance.cause}.`);
    }
    return verified;
  }

  private async supervise(): Promise<void> {
    const ports = await this.started;
    if ("problem" in ports) return;
    const room = new WaitingRoom(this.options.host, ports.port);
    try {
      for (let cause = await this.engine.ended; !this.isClosing; cause = await this.engine.ended) {
        await this.replace(cause, ports, room);
      }
    } finally {
      room.close();
    }
  }

  private async replace(cause: string, ports: Ports, room: WaitingRoom): Promise<void> {
    this.inheritance = this.inheritanceAfter(cause);
    const request = { options: { ...this.options, ...ports }, inheritance: this.inheritance };
    if (performance.now() - this.lastStart > SETTLED_MILLISECONDS) this.startsInRun = 0;
    for (let attempt = 1; ; attempt++) {
      room.open();
      this.remains.tidy();
      await sleep(PAUSES[Math.min(this.startsInRun++, PAUSES.length - 1)]);
      if (this.isClosing) return;
      this.lastStart = performance.now();
      this.engine = startEngine(request, this.env, this.remains, room);
      const start = await this.engine.started;
      if (!("problem" in start)) return room.admit();
      await this.engine.ended;
      room.freePort();
      if (attempt === MOST_FAILED_STARTS) {
        throw new CommandFailure(`The engine ${cause}, and could not start again: ${start.problem}`);
      }
    }
  }

  private inheritanceAfter(cause: string): Inheritance {
    const { deaths = 0, lostSessions = [] } = this.inheritance ?? {};
    const lostNow = this.remains.takeSessions().map((key) => [key, cause] as const);
    return {
      cause,
      deaths: deaths + 1,
      lostSessions: [...lostSessions, ...lostNow].slice(-MOST_LOST_SESSIONS),
      temporaryWarehouse: this.remains.temporaryWarehouse,
    };
  }
}
