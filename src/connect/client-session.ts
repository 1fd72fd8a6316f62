import type { OperationContext } from "../executor/operation-context.ts";
import type { Relation } from "../plan/unresolved.ts";
import type { Session } from "../session/session.ts";
import { Artifacts } from "./artifacts.ts";

/** A Spark session, with what its client has left on the server for later requests to refer to. */
export class ClientSession {
  /** How many calls of `toPandas()` have begun, and not sent their query yet. */
  pandasQueries = 0;

  constructor(
    readonly session: Session,
    readonly allowsPython: boolean,
    readonly artifacts = new Artifacts(),
    readonly checkpoints = new Map<string, Relation>(),
  ) {}

  /** The zone only labels the instants. Python lacks some of Java's names, which a classic session never shows it. */
  get arrowZone(): string {
    return this.session.isClassic ? "UTC" : this.session.config.settings.timeZone;
  }

  clone(): ClientSession {
    return new ClientSession(
      this.session.clone(),
      this.allowsPython,
      this.artifacts.clone(),
      new Map(this.checkpoints),
    );
  }

  close(): void {
    this.artifacts.close();
    this.session.close();
  }
}

/** What is at hand while one request is translated. */
export interface Scope {
  readonly client: ClientSession;
  readonly operation: OperationContext;
  /** How many relations enclose the one at hand. */
  readonly depth?: number;
  /** The frames that subquery expressions may name, by plan id. */
  readonly references?: ReadonlyMap<number, Relation>;
}
