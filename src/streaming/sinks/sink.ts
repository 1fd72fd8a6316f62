import type { Column } from "../../plan/expression.ts";
import type { Plan } from "../../plan/resolved.ts";
import type { Session } from "../../session/session.ts";
import type { StreamRequest } from "../request.ts";
import type { Workspace } from "../workspace.ts";

export interface Sink {
  readonly description: string;
  /** Whether Spark's progress tells how many rows it took. */
  readonly countsRows: boolean;
  /** It must run the plan once, and to its end. After a restart it may be given the last micro-batch again. */
  add(batchId: number, rows: Plan): Promise<void>;
  close?(): Promise<void>;
}

/** What a sink is made from. */
export interface Destination {
  readonly request: StreamRequest;
  readonly columns: readonly Column[];
  /** The id that lasts as long as the checkpoint. */
  readonly queryId: string;
  /** The session that started the stream. */
  readonly owner: Session;
  readonly workspace: Workspace;
}
