import type { BoundFrame } from "../../analyzer/bound-frame.ts";
import { Listings } from "./listings.ts";

/** What the sessions of one classic program share, as those of one SparkContext do. */
export class Application {
  /** The frames that the program still holds, by plan id, each with the session that made it. */
  private readonly frames = new Map<number, { readonly frame: BoundFrame; readonly owner: object }>();
  private readonly sessions = new Set<object>();
  readonly listings = new Listings();

  private static readonly running = new Map<string, Application>();

  private constructor(private readonly id: string) {}

  /** `id` is random and known only to the program. */
  static join(id: string, session: object): Application {
    const application = Application.running.get(id) ?? new Application(id);
    Application.running.set(id, application);
    application.sessions.add(session);
    return application;
  }

  leave(session: object): void {
    for (const [planId, { owner }] of this.frames) if (owner === session) this.frames.delete(planId);
    this.sessions.delete(session);
    if (!this.sessions.size) Application.running.delete(this.id);
  }

  frame(planId: number): BoundFrame | undefined {
    return this.frames.get(planId)?.frame;
  }

  hold(planId: number, frame: BoundFrame, owner: object): void {
    this.frames.set(planId, { frame, owner });
  }

  release(planIds: readonly number[]): void {
    for (const planId of planIds) this.frames.delete(planId);
  }
}
