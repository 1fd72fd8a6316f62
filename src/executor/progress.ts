/** One source that a query reads, cut into tasks of about equal size. */
export interface Stage {
  readonly tasks: number;
  completed: number;
  bytesRead: number;
}

/** A correlated subquery or a recursion starts its sources again and again, and says nothing new by it. */
const MOST_STAGES = 100;

// By the signal, since that is what every query run for one operation shares, also those inside a command.
const watched = new WeakMap<AbortSignal, Stage[]>();

/** The list that will hold the stages of everything that runs under this signal. */
export function watchStages(signal: AbortSignal): readonly Readonly<Stage>[] {
  const stages: Stage[] = [];
  watched.set(signal, stages);
  return stages;
}

export function beginStage(signal: AbortSignal, tasks: number): Stage {
  const [stage, stages] = [{ tasks, completed: 0, bytesRead: 0 }, watched.get(signal)];
  if (stages && stages.length < MOST_STAGES) stages.push(stage);
  return stage;
}
