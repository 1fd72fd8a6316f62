import { setImmediate } from "node:timers/promises";
import { quotedName } from "../../catalog/errors.ts";
import { analysisError, isUserError } from "../../errors/error.ts";
import { nameKey } from "../../formats/column-names.ts";
import type { Command } from "../../plan/commands.ts";
import type { Block, Branch, Handler, Loop, Step } from "../../plan/script.ts";
import type { Parameters, Relation } from "../../plan/unresolved.ts";
import { callTerm, literalTerm, type Term } from "../../plan/unresolved-expression.ts";
import { namedExpression } from "../../sql/expressions.ts";
import { Parser } from "../../sql/parser.ts";
import { query } from "../../sql/query.ts";
import { scriptStatement } from "../../sql/script/parse.ts";
import { structType, VOID } from "../../types/data-type.ts";
import { type Context, plainField, rows, valueOfTerm } from "../commands/context.ts";
import { parametersOf, setVariables, variableNamed } from "../commands/variables.ts";
import { inLocalScope, type LocalScope, scopeName } from "../local-variables.ts";
import { Cursor, rowsOf } from "./cursors.ts";
import { handlerFor } from "./handlers.ts";

interface Frame extends LocalScope {
  readonly outer: Frame | undefined;
  readonly cursors: Map<string, Cursor>;
  readonly handlers: readonly Handler[];
  /** It stands for its block while one of those runs. */
  readonly isHandling?: boolean;
}

/** Why a step did not just lead on to the next. An EXIT handler leaves its own frame. */
type Jump =
  { readonly kind: "leave" | "iterate"; readonly label: string } | { readonly kind: "exit"; readonly frame: Frame };
type Outcome = Jump | undefined;

/** Carries a step's outcome out of the middle of the statement whose condition or query failed. */
class Handled {
  constructor(readonly outcome: Outcome) {}
}

const newFrame = (label: string | undefined, outer: Frame | undefined): Frame => ({
  label,
  outer,
  variables: new Map(),
  cursors: new Map(),
  handlers: [],
});

export class Interpreter {
  /** The rows of the last query. */
  result: Relation = rows([], []);

  constructor(
    private readonly context: Context,
    private readonly parameters: Parameters | undefined,
    private readonly runCommand: (context: Context, command: Command) => Promise<Relation>,
  ) {}

  async block({ label, handlers, body }: Block, outer: Frame | undefined): Promise<Outcome> {
    const frame = { ...newFrame(label, outer), handlers };
    const jump = await this.steps(body, frame);
    const endsHere = jump?.kind === "exit" ? jump.frame === frame : jump?.label === label;
    return endsHere ? undefined : jump;
  }

  private async steps(steps: readonly Step[], frame: Frame): Promise<Outcome> {
    for (const step of steps) {
      // A loop of variables alone would otherwise never let the server breathe.
      await setImmediate();
      this.context.operation.signal.throwIfAborted();
      const jump = await this.step(step, frame).catch((error) => {
        if (error instanceof Handled) return error.outcome;
        throw error;
      });
      if (jump) return jump;
    }
    return undefined;
  }

  private async step(step: Step, frame: Frame): Promise<Outcome> {
    switch (step.kind) {
      case "block":
        return this.block(step, frame);
      case "leave":
      case "iterate":
        return step;
      case "if":
        return this.choose(step.branches, step.otherwise, frame, (when) => this.term(when));
      case "case": {
        const { type, value } = await this.attempt(frame, () => valueOfTerm(this.now, this.term(step.subject)));
        const test = (when: string) => callTerm("=", literalTerm(type, value), this.term(when));
        return this.choose(step.branches, step.otherwise, frame, test);
      }
      case "statement":
        return this.attempt(frame, () => this.statement(step.text));
      case "declareCursor":
      case "open":
      case "fetch":
      case "close":
        return this.attempt(frame, () => this.cursorStep(step, frame));
      default:
        return this.loop(step, frame);
    }
  }

  /** Does some plain SQL's work. If that fails and a handler takes the error, the statement around it is given up. */
  private async attempt<Result>(frame: Frame, work: () => Promise<Result>): Promise<Result> {
    try {
      return await inLocalScope(this.context.operation, frame, work);
    } catch (error) {
      this.context.operation.signal.throwIfAborted();
      // What Piezo refuses is no error of the script's, and a handler must not hide it.
      if (!isUserError(error) || error.condition.startsWith("PIEZO_")) throw error;
      let handling: Frame | undefined;
      for (let owner: Frame | undefined = frame; owner; owner = owner.outer) {
        if (owner.isHandling) handling ??= owner;
        const handler = owner.isHandling ? undefined : await handlerFor(error, owner.handlers);
        // In Spark, the EXIT for an error inside a handler ends only that handler.
        if (handler) throw new Handled(await this.handle(handler, owner, handling ?? owner));
      }
      throw error.condition === "CURSOR_NO_MORE_ROWS" ? new Handled(undefined) : error;
    }
  }

  private async handle({ body, continues }: Handler, owner: Frame, exited: Frame): Promise<Outcome> {
    const frame = { ...owner, isHandling: true };
    const jump = await this.steps([body], frame);
    if (jump && !(jump.kind === "exit" && jump.frame === frame)) return jump;
    return continues ? undefined : { kind: "exit", frame: exited };
  }

  /** EXECUTE IMMEDIATE may have changed the settings. */
  private get now(): Context {
    return { ...this.context, settings: this.context.session.config.settings };
  }

  private parsed<Result>(text: string, rule: (parser: Parser) => Result, parameters = this.parameters): Result {
    const { session, operation, settings } = this.now;
    return rule(new Parser(text, settings, session.bindings(parameters, operation)));
  }

  private term(text: string): Term {
    return this.parsed(text, namedExpression);
  }

  private async statement(text: string): Promise<undefined> {
    const { session, operation } = this.context;
    const statement = this.parsed(text, scriptStatement);
    const relation = statement.kind === "query" ? statement.query : await this.runCommand(this.now, statement);
    // A command's rows are local already, and are not the script's result.
    if (statement.kind !== "query" && relation.kind === "local") return;
    const plan = await session.analyze(relation, operation);
    this.result = {
      kind: "local",
      fields: plan.output.map(plainField),
      batches: await session.collect(plan, operation),
    };
  }

  private holds(frame: Frame, condition: () => Term): Promise<boolean> {
    return this.attempt(frame, async () => {
      const { type, value } = await valueOfTerm(this.now, condition());
      if (type.kind === "boolean") return value === true;
      throw analysisError("INVALID_BOOLEAN_STATEMENT", "The condition of IF, CASE or a loop must be a boolean.");
    });
  }

  private async choose(
    branches: readonly Branch[],
    otherwise: readonly Step[],
    frame: Frame,
    test: (when: string) => Term,
  ) {
    for (const { when, body } of branches)
      if (await this.holds(frame, () => test(when))) return this.steps(body, frame);
    return this.steps(otherwise, frame);
  }

  private async loop(loop: Loop, frame: Frame): Promise<Outcome> {
    for await (const round of this.rounds(loop, frame)) {
      const jump = await this.steps(loop.body, round);
      if (jump && (jump.kind === "exit" || jump.label !== loop.label)) return jump;
      if (jump?.kind === "leave") break;
    }
    return undefined;
  }

  /** The frame of each round. */
  private async *rounds(loop: Loop, frame: Frame): AsyncGenerator<Frame> {
    if (loop.kind !== "for") {
      while (loop.kind !== "while" || (await this.holds(frame, () => this.term(loop.condition)))) {
        yield frame;
        if (loop.kind === "repeat" && (await this.holds(frame, () => this.term(loop.until)))) return;
      }
      return;
    }
    const { columns, values } = await this.attempt(frame, () => rowsOf(this.now, this.parsed(loop.query, query)));
    const names = columns.map(({ name }) => nameKey(name, this.now.settings));
    if (new Set(names).size < names.length) {
      throw analysisError("VARIABLE_ALREADY_EXISTS", "The columns of a FOR loop's query need different names.");
    }
    for (const row of values) {
      const round = newFrame(loop.row, frame);
      for (const [i, name] of names.entries()) {
        const initial = literalTerm(VOID, null);
        round.variables.set(name, { name, type: columns[i].type, value: row[i], initial, scope: scopeName(round) });
      }
      yield round;
    }
  }

  private async cursorStep(step: Extract<Step, { cursor: unknown } | { kind: "declareCursor" }>, frame: Frame) {
    const context = this.now;
    if (step.kind === "declareCursor") {
      const name = nameKey(step.name, context.settings);
      if (frame.cursors.has(name))
        throw analysisError("CURSOR_ALREADY_EXISTS", `The cursor ${name} is declared twice.`);
      frame.cursors.set(name, new Cursor(name, step.query));
      return undefined;
    }
    const cursor = this.cursorNamed(step.cursor, frame);
    if (step.kind === "close") cursor.close();
    else if (step.kind === "fetch") await this.fetch(cursor, step.into);
    else {
      const given = await parametersOf(
        context,
        step.args.map((text) => this.term(text)),
      );
      await cursor.open(() =>
        rowsOf(context, this.parsed(cursor.query, wholeQuery, step.args.length ? given : undefined)),
      );
    }
    return undefined;
  }

  private cursorNamed(name: readonly string[], frame: Frame): Cursor {
    if (name.length > 2) throw analysisError("CURSOR_REFERENCE_INVALID_QUALIFIER", "Only a label qualifies a cursor.");
    for (let owner: Frame | undefined = frame; owner; owner = owner.outer) {
      const cursor = owner.cursors.get(nameKey(name[name.length - 1], this.now.settings));
      if (cursor && (name.length === 1 || name[0].toLowerCase() === owner.label)) return cursor;
    }
    throw analysisError("CURSOR_NOT_FOUND", `There is no cursor ${quotedName(name)}.`);
  }

  /** One struct variable takes a whole row. */
  private fetch(cursor: Cursor, names: readonly (readonly string[])[]): Promise<void> {
    const { columns, row } = cursor.fetch();
    const asStruct =
      names.length === 1 && columns.length > 1 && variableNamed(this.now, names[0]).type.kind === "struct";
    const items = asStruct
      ? [literalTerm(structType(columns.map(plainField)), row)]
      : columns.map(({ type }, i) => literalTerm(type, row[i]));
    return setVariables(this.now, {
      kind: "setVariables",
      names,
      query: { kind: "select", input: { kind: "oneRow" }, items },
    });
  }
}

function wholeQuery(parser: Parser): Relation {
  const relation = query(parser);
  if (!parser.atEnd) throw parser.unexpected();
  return relation;
}
