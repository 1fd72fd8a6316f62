import type { Vector } from "../columns/vector.ts";
import type { Settings } from "../config/settings.ts";
import type { Expression, SortKey } from "../plan/expression.ts";
import type { DataType, Field, TypeKind } from "../types/data-type.ts";
import type { Value } from "../types/value.ts";

/** Everything about one function. `resolve.ts` applies the signature; the executor lifts the implementation. */
export type Declaration = ScalarFunction | Rewrite | AggregateFunction | WindowFunction | GeneratorFunction;

/** A call whose arguments have been coerced. Resolved `call` and `aggregate` nodes are of this shape. */
export interface Invocation {
  readonly name: string;
  readonly args: readonly Expression[];
  readonly settings: Settings;
  /** For aggregate and window functions, IGNORE NULLS. */
  readonly ignoreNulls?: boolean;
  /** For aggregate functions, DISTINCT and WITHIN GROUP. */
  readonly distinct?: boolean;
  readonly orderBy?: readonly SortKey[];
}

export interface TypedInvocation extends Invocation {
  readonly type: DataType;
}

/** A class of types. An argument of the class is taken as it is, and another is cast into it where Spark would. */
export type TypeClass = "any" | "numeric" | "integral" | "anyTimestamp" | TypeKind;

/** A list is tried as it is first, then by implicit cast in order. */
export type Accepts = DataType | TypeClass | readonly (DataType | TypeClass)[];

export interface ParameterDetails {
  readonly accepts: Accepts;
  /** Lets callers write `name => value`. */
  readonly name?: string;
  /** May be left out, and the implementation then gets `undefined`. */
  readonly optional?: true;
  /** May be left out, and then this is added, so that it shows in the column's name as in Spark. */
  readonly default?: Expression;
  /** No implicit cast, apart from that of an untyped NULL. */
  readonly exact?: true;
  /** Must be foldable; the analyzer has then turned it into a `literal`. */
  readonly constant?: true;
}

export type Parameter = Accepts | ParameterDetails;

/** What the analyzer lends to a declaration. */
export interface Resolver {
  /** Whether calls follow collations. After analysis they do not: plans then compare keys, by their bytes. */
  readonly collates: boolean;
  readonly settings: Settings;
  /** A resolved call to any scalar or aggregate function, with its own coercions. */
  call(name: string, ...args: Expression[]): Expression;
  /** An implicit cast that the caller knows to be allowed; the expression itself if it has the type. */
  cast(expression: Expression, type: DataType): Expression;
  /** The value of a foldable expression, or `undefined` if it is not one. */
  constant(expression: Expression): Value | undefined;
  /** Reads a type, or a list of columns as a struct, from DDL or JSON. */
  parseType(text: string): DataType;
  /** The same for a whole query. `now` is in microseconds. */
  readonly query: { readonly now: bigint; readonly catalog: string; readonly database: string; readonly user: string };
}

interface Signature {
  /** In lower case. */
  readonly names: readonly string[];
  /** A query, and what real Spark answered: its cells cast to string, joined by tabs, one row a line. */
  readonly example: readonly [query: string, answer: string];
  readonly parameters: readonly Parameter[];
  /** Takes any number of further arguments. */
  readonly rest?: Accepts;
  /** Runs after `parameters` have been applied: further casts, and checks that throw. */
  readonly coerce?: (call: Invocation, resolver: Resolver) => readonly Expression[];
  /**
   * For higher-order functions: the parameters that the lambda at `position` may take, given how many it has and the
   * arguments before it. `undefined` where no lambda belongs.
   */
  readonly lambda?: (
    position: number,
    arity: number,
    before: readonly Expression[],
    settings: Settings,
  ) => readonly Slot[] | undefined;
  /** The default column name, from the printed arguments. By default `name(a, b)`. */
  readonly print?: (args: readonly string[], call: Invocation) => string;
}

export type Slot = Pick<Field, "type" | "nullable">;

interface Result {
  readonly returns: DataType | ((call: Invocation) => DataType);
  /** By default a scalar is nullable when an argument is, and an aggregate or window function always. */
  readonly nullable?: boolean | ((call: Invocation) => boolean);
}

/** Takes values as `types/value.ts` describes them. Annotate each parameter with what its type makes it. */
export type Implementation = (...args: never[]) => Value;

/** Whole vectors in, a vector out. It handles NULL itself, and must not fail on a NULL row's arbitrary value. */
export type Kernel = (args: readonly Vector[], length: number) => Vector;

/** The arguments of a function that decides for itself which to evaluate, and on which rows. */
export interface LazyArguments {
  readonly length: number;
  readonly partition: number;
  /** Evaluates an argument, on all rows or only on `rows`. The result has one entry for each row asked for. */
  evaluate(position: number, rows?: Int32Array): Vector;
  /** Applies a lambda once for each entry of `rows`, which says the row whose columns that application sees. */
  apply(position: number, parameters: readonly Vector[], rows: Int32Array): Vector;
}

export interface ScalarFunction extends Signature, Result {
  readonly kind?: "scalar";
  /** By default a NULL argument gives NULL, and the implementation is not called. */
  readonly acceptsNulls?: true;
  /** Not foldable and never moved or shared. Its `prepare` or `control` is called anew for each partition. */
  readonly nondeterministic?: true;
  /** It cannot raise an error, so the optimizer may evaluate it on rows that the user's query would not. */
  readonly infallible?: true | ((call: Invocation) => boolean);
  /** Give one of `compute`, `prepare` and `control`. */
  readonly compute?: Implementation;
  /** For an implementation that depends on types, settings or constant arguments. */
  readonly prepare?: (call: TypedInvocation, partition: number) => Implementation;
  /** For conditionals, `try_` forms and higher-order functions. */
  readonly control?: (call: TypedInvocation) => (args: LazyArguments) => Vector;
  /** It reads its first argument in place (`spansOf`), so a collection that many rows share is never flattened. */
  readonly indexes?: true;
  /** A faster equal of `compute` or `prepare`, for the types where there is one. */
  readonly kernel?: (call: TypedInvocation) => Kernel | undefined;
}

/** A function that is another expression in disguise. It still prints as the call that the user wrote. */
export interface Rewrite extends Signature {
  readonly kind: "rewrite";
  readonly rewrite: (call: Invocation, resolver: Resolver) => Expression;
  /** It only chooses among other functions, and prints as the one that it chose. */
  readonly transparent?: true;
}

/** The state of one group. `result` may be called again after more rows, as a growing window frame does. */
export interface Accumulator {
  add(...args: never[]): void;
  result(): Value;
  /** For results that round by how the rows are divided: each Spark partition is then aggregated alone, and merged. */
  merge?(partial: never): void;
  /** Write its whole state from a place on, and read it back. */
  save?(numbers: Float64Array, at: number): void;
  restore?(numbers: Float64Array, at: number): void;
  /** As `restore`, `add` and `save` for each row whose group is not -1, where the groups' states lie end to end. */
  addToSaved?(numbers: Float64Array, groups: Int32Array, first: Float64Array, second: Float64Array): void;
}

/** The states of all groups, in typed arrays. */
export interface GroupedAccumulator {
  /** Row `i` belongs to `groups[i]`, which is below `groupCount`. With `noneIsEmpty`, every group has had a row by now. */
  add(args: readonly Vector[], groups: Int32Array, groupCount: number, noneIsEmpty?: boolean): void;
  result(groupCount: number): Vector;
  /** Told where each Spark partition ends, the last included, as for `Accumulator.merge`. */
  endPartition?(): void;
  /** With these two, threads can each aggregate some of the rows: `merge` adds rows that another's `state` gave. */
  state?(groupCount: number): Vector;
  merge?(states: Vector, groups: Int32Array, groupCount: number): void;
  /** The states of groups of one row each, if that is quicker than to add them up. */
  statesOfRows?(args: readonly Vector[], length: number): Vector | undefined;
}

export interface AggregateFunction extends Signature, Result {
  readonly kind: "aggregate";
  /** By default a row with a NULL argument is skipped. */
  readonly acceptsNulls?: true;
  readonly allowsIgnoreNulls?: true;
  /** With WITHIN GROUP, `add` gets the sort keys after the arguments, and the rows in that order. */
  readonly withinGroup?: "required" | "optional";
  /** Fed its own results over parts of a group, it gives the result over the whole. */
  readonly combinesResults?: true;
  /** A value that a group has had before changes nothing, so it is run as with DISTINCT, and its kernel sees none. */
  readonly ignoresRepeats?: true;
  /** It keeps the values that it is fed, so their size counts against `--memory`. */
  readonly holdsValues?: true;
  /**
   * For a function of one or two doubles whose accumulators can `merge` and be saved: how many numbers they save.
   * The first counts the rows, and all start at 0. Threads can then each aggregate some of the rows.
   */
  readonly savedNumbers?: number;
  /** Gives a maker of empty accumulators. */
  readonly prepare: (call: TypedInvocation) => () => Accumulator;
  readonly kernel?: (call: TypedInvocation) => GroupedAccumulator | undefined;
}

/** One sorted window partition. */
export interface WindowRows {
  readonly length: number;
  /** Each argument's value on each row. */
  readonly args: readonly (readonly Value[])[];
  /** For each row, its first peer in the order, and one past its last. */
  readonly peerStarts: Int32Array;
  readonly peerEnds: Int32Array;
  /** For each row, the first row of its frame, and one past the last. */
  readonly frameStarts: Int32Array;
  readonly frameEnds: Int32Array;
}

/** For each row, a first row and one past a last. */
export interface Spans {
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

/** Any number of whole, sorted window partitions. */
export interface WindowSpans {
  readonly length: number;
  readonly partitions: Spans;
  readonly peers: Spans;
}

/** Where a row stands in its partition, counting from 0. */
export interface Place {
  readonly row: number;
  readonly peerStart: number;
  readonly peerEnd: number;
  /** How many groups of peers have begun, its own included. */
  readonly peerGroups: number;
  readonly rows: number;
}

export type WindowKernel = (args: readonly Vector[], spans: WindowSpans) => Vector;

export interface WindowFunction extends Signature, Result {
  readonly kind: "window";
  readonly allowsIgnoreNulls?: true;
  /** `running` and `offset` functions bring their own frame, and refuse another. */
  readonly frame: "running" | "offset" | "any";
  readonly compute: (rows: WindowRows, call: TypedInvocation) => readonly Value[];
  /** An equal of `compute` for a function that only numbers rows, with which no partition need be held whole. */
  readonly atPlace?: (place: Place, call: Invocation) => number;
  /** Without this, `atPlace` may be asked before a row's last peer is known. */
  readonly readsPeerEnd?: true;
  /** A faster equal of `compute`. */
  readonly kernel?: (call: TypedInvocation) => WindowKernel | undefined;
}

export interface GeneratorFunction extends Signature {
  readonly kind: "generator";
  readonly columns: (call: Invocation) => readonly Field[];
  /** The `_outer` forms. */
  readonly outer?: true;
  /** The rows that one input row gives. Arguments may be NULL. */
  readonly prepare: (call: TypedInvocation) => (...args: never[]) => Iterable<readonly Value[]>;
  /** A faster equal of `prepare`. */
  readonly kernel?: (call: Invocation) => GeneratorKernel | undefined;
}

/** Gives a row for each element of a list. */
export interface GeneratorKernel {
  /** By default the list is the first argument. */
  readonly listOf?: Kernel;
  readonly columnsOf: (elements: Vector, positions: () => Vector) => readonly Vector[];
}
