import { Recent } from "../types/recent.ts";
import { invalidHandle, requireUuid } from "./handles.ts";
import type { Operation, OperationState } from "./operation.ts";

const REMEMBERED = 1000;

/** A session's operations: those that a client may still read, and how the latest others ended. */
export class Operations {
  private readonly open = new Map<string, Operation>();
  private readonly closed = new Recent<OperationState>(REMEMBERED);

  constructor(private readonly ofAllSessions: Set<Operation>) {}

  add(operation: Operation): void {
    const { id } = operation;
    requireUuid(id);
    if (this.stateOf(id))
      throw invalidHandle("OPERATION_ALREADY_EXISTS", id, `The operation ${id} was started before.`);
    this.open.set(id, operation);
    this.ofAllSessions.add(operation);
  }

  find(id: string): Operation | undefined {
    return this.open.get(id);
  }

  /** A client starts again if an operation is not found, so one that did run must be told apart. */
  get(id: string): Operation {
    const operation = this.open.get(id);
    if (operation) return operation;
    if (this.closed.has(id)) throw invalidHandle("OPERATION_ABANDONED", id, `The operation ${id} has been given up.`);
    throw invalidHandle("OPERATION_NOT_FOUND", id, `This session has no operation ${id}.`);
  }

  stateOf(id: string): OperationState | undefined {
    return this.open.get(id)?.state ?? this.closed.get(id);
  }

  get ids(): string[] {
    return [...this.closed.keys(), ...this.open.keys()];
  }

  get isEmpty(): boolean {
    return this.open.size === 0;
  }

  /** Gives the ids of those that were still running. */
  interrupt(chosen: (operation: Operation) => boolean): string[] {
    return [...this.open.values()]
      .filter((operation) => chosen(operation) && operation.interrupt())
      .map(({ id }) => id);
  }

  release(operation: Operation): void {
    operation.close();
    this.open.delete(operation.id);
    this.ofAllSessions.delete(operation);
    this.closed.set(operation.id, operation.state);
  }

  releaseAll(chosen: (operation: Operation) => boolean = () => true): void {
    for (const operation of this.open.values()) if (chosen(operation)) this.release(operation);
  }
}
