import { TIME_ZONE_KEY } from "../config/honoured.ts";
import { BINDS_FRAMES_KEY, SessionConfig, type Setting } from "../config/session-config.ts";
import { illegalArgumentError, sparkError } from "../errors/error.ts";
import type { Plan } from "../plan/resolved.ts";
import type { Log } from "../server/log.ts";
import type { OpenSession } from "../server/sessions.ts";
import { Recent } from "../types/recent.ts";
import type { Connection } from "./connection.ts";
import type { Intent } from "./intent.ts";
import { type Change, cannotMove, Journal } from "./journal.ts";
import { type Caller, Link } from "./link.ts";
import { ROUTE_KEY, ROUTES, type Route, type UpstreamOptions } from "./options.ts";
import { inputBytes, partsOfPlan, runsPython } from "./plans.ts";
import { Overtaken, reasonToHandOver, TooLarge } from "./reasons.ts";

export interface Surroundings {
  readonly connection: Connection;
  readonly options: UpstreamOptions & { readonly conf: readonly Setting[] };
  readonly log: Log;
}

const RELEASE_MILLISECONDS = 2000;
const REMEMBERED_OPERATIONS = 100;

/** The two settings whose defaults here depend on the client and the machine, and so may not be the upstream's. */
const OWN_DEFAULTS = ["spark.sql.ansi.enabled", TIME_ZONE_KEY];

export function checkedRoute(text: string): Route {
  const route = ROUTES.find((known) => known === text.trim().toLowerCase());
  if (route) return route;
  const message = `${ROUTE_KEY} is one of ${ROUTES.join(", ")}, and not '${text}'.`;
  throw illegalArgumentError("INVALID_CONF_VALUE.OUT_OF_RANGE_OF_OPTIONS", message);
}

/** Where one session runs. It starts on Piezo, and moves at most once. */
export class RoutedSession {
  moved: { readonly link: Link; readonly reason: string } | undefined;
  /** The operations that failed here and were given to the upstream under the same id. */
  readonly handedOver = new Recent<true>(REMEMBERED_OPERATIONS);

  private moving: Promise<Link> | undefined;
  private readonly changing = new Set<Promise<unknown>>();
  private pythonRuns = 0;

  constructor(
    readonly open: OpenSession,
    readonly caller: Caller,
    private readonly surroundings: Surroundings,
    private readonly journal = new Journal(),
  ) {
    // A bound frame could not follow its session to the upstream.
    open.client.session.config.facts.delete(BINDS_FRAMES_KEY);
    open.client.session.admit = (plan) => this.admit(plan);
    open.client.session.admitFiles = (files) => this.admitBytes(files.reduce((sum, { size }) => sum + size, 0));
  }

  get route(): Route {
    const chosen = this.open.client.session.config.getOption(ROUTE_KEY);
    return chosen === undefined ? (this.surroundings.options.route ?? "auto") : checkedRoute(chosen);
  }

  /** The link if the session is on the upstream, or has been told to be. It waits for a move that is under way. */
  async link(): Promise<Link | undefined> {
    await this.moving?.catch(() => {});
    if (this.moved) return this.moved.link;
    if (this.surroundings.options.verify) return this.move("--verify gives the client Spark's answers");
    return this.route === "upstream" ? this.move("its route is upstream") : undefined;
  }

  /** The same, for a request that may call for the move itself. */
  async linkFor(intent: Intent): Promise<Link | undefined> {
    if (intent.kind !== "foreign" && intent.kind !== "catalog") return this.link();
    if (this.moved || this.route !== "local") return this.move(intent.what);
    if (intent.kind === "foreign" || !intent.changes) return undefined;
    const message = `Permanent tables are the upstream's, and this session's route is local. Set ${ROUTE_KEY} to auto.`;
    throw sparkError("PIEZO_ROUTE_IS_LOCAL", message);
  }

  /** Gives what to do if the local attempt that starts now fails: move if that would help, and else throw the error. */
  attempt(): (error: unknown) => Promise<Link> {
    const { pythonRuns } = this;
    return async (error) => {
      const reason = reasonToHandOver(error);
      // A Python function may have had effects, which must not happen twice.
      if (!reason || this.route === "local" || this.pythonRuns !== pythonRuns) throw error;
      return this.move(reason);
    };
  }

  /** Makes a change here and notes it. A move waits for it, or it would be left behind. */
  async change<Result>(work: () => Result | Promise<Result>, describe: () => Change): Promise<Result> {
    if (this.moving) throw new Overtaken();
    const done = (async () => {
      const result = await work();
      this.journal.add(describe());
      return result;
    })();
    this.changing.add(done);
    return done.finally(() => this.changing.delete(done));
  }

  /** Why so much input is too much for Piezo, if it is. */
  sizeProblem(bytes: number): TooLarge | undefined {
    const { upstreamAbove } = this.surroundings.options;
    if (upstreamAbove === undefined || this.route === "local") return undefined;
    return bytes > upstreamAbove ? new TooLarge(bytes, upstreamAbove) : undefined;
  }

  /** `copy` makes our own copy of the session. */
  async clone(copy: () => OpenSession): Promise<RoutedSession> {
    const linkTo = await (await this.link())?.clone();
    const open = copy();
    const clone = new RoutedSession(open, { ...this.caller, ...open.ids }, this.surroundings, this.journal.clone());
    if (linkTo && this.moved) {
      clone.moved = { link: linkTo(open.ids), reason: this.moved.reason };
      clone.moving = Promise.resolve(clone.moved.link);
    }
    return clone;
  }

  async release(): Promise<void> {
    await this.moved?.link.release(AbortSignal.timeout(RELEASE_MILLISECONDS));
  }

  private admit(plan: Plan): void {
    const parts = partsOfPlan(plan);
    this.admitBytes(inputBytes(parts));
    if (runsPython(parts)) this.pythonRuns++;
  }

  private admitBytes(bytes: number): void {
    const problem = this.sizeProblem(bytes);
    if (problem) throw problem;
  }

  /** A move that fails leaves the session as it was, and a later request may try again. */
  private move(reason: string): Promise<Link> {
    this.moving ??= this.transfer(reason).catch((error) => {
      this.moving = undefined;
      this.surroundings.log.write("warn", "Session could not move", { ...this.named, reason, problem: error.message });
      throw error;
    });
    return this.moving;
  }

  private async transfer(reason: string): Promise<Link> {
    const { connection, options, log } = this.surroundings;
    const { ids, client } = this.open;
    await Promise.allSettled(this.changing);
    if (client.checkpoints.size) {
      const advice = `Set ${ROUTE_KEY} to upstream before the first checkpoint.`;
      throw cannotMove(`the rows of its checkpoints (${client.checkpoints.size}) exist only in Piezo. ${advice}`);
    }
    const fresh = new SessionConfig(client.session.config.sparkMajor, options.conf);
    const settings = [...options.conf, ...OWN_DEFAULTS.map((key): Setting => [key, fresh.get(key)])];
    const link = await Link.open(connection, this.caller, ids, settings);
    try {
      await this.journal.replay(link);
    } catch (error) {
      void link.release(AbortSignal.timeout(RELEASE_MILLISECONDS));
      throw error;
    }
    this.journal.discard();
    this.moved = { link, reason };
    const details = { ...this.named, upstream: connection.name, upstreamSessionId: link.sessionId, reason };
    log.write(options.verify ? "debug" : "info", "Session moved to the upstream", details);
    return link;
  }

  private get named(): { sessionId: string } {
    return { sessionId: this.open.ids.sessionId };
  }
}
