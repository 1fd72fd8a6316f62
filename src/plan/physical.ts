import type { Column, Expression, SortKey } from "./expression.ts";
import type { Predicate } from "./predicate.ts";
import type * as Logical from "./resolved.ts";
import type { ScanFilter, ScanTask } from "./table.ts";

/** How a query is run. Its expressions hold no subquery and no external call, and its nodes are plain data. */
export type PhysicalPlan = Operator & {
  /** With all that streams into it, it runs on every thread, a morsel of its source at a time. */
  readonly inMorsels?: true;
  /** Nothing above can tell the order of its rows, so if it spills it need not restore that. */
  readonly inAnyOrder?: true;
  /** An aggregate, a DISTINCT or a window whose every group lies within one morsel, thanks to an exchange below. */
  readonly byBucket?: true;
};

type Operator =
  | Local
  | Logical.Stored
  | Logical.Range
  | Scan
  | Project
  | Filter
  | Join
  | Aggregate
  | PartialAggregate
  | Expand
  | Window
  | Generate
  | Sort
  | Limit
  | Tail
  | Union
  | SetOperation
  | Distinct
  | Sample
  | Repartition
  | Exchange
  | Recursion
  | Slot
  | EachBinding
  | Cached
  | Shared
  | Observe
  | ExternalEval
  | ExternalMap
  | Write;

/** A logical node that has only one algorithm, over physical inputs. */
type Over<Node, Inputs extends keyof Node> = Omit<Node, Inputs> & { readonly [Input in Inputs]: PhysicalPlan };

export type Expand = Over<Logical.Expand, "child">;
export type Tail = Over<Logical.Tail, "child">;
/** Only with ALL. The others are planned as joins. */
export type SetOperation = Over<Logical.SetOperation, "left" | "right">;
export type Distinct = Over<Logical.Distinct, "child"> & Thinning;
export type Sample = Over<Logical.Sample, "child">;
export type Recursion = Over<Logical.Recursion, "anchor" | "step">;
export type Cached = Over<Logical.Cached, "child">;
export type Observe = Over<Logical.Observe, "child">;

export interface Write extends Over<Logical.Write, "child"> {
  /** It reads a repartition, whose partitions threads share if they fit in memory. */
  readonly byPartition?: true;
}

/** The output is any of the child's columns, then all the generator's. */
export type Generate = Over<Logical.Generate, "child"> & { readonly generated: readonly Column[] };

/** Its `partial` half adds no column, and only drops rows that are beyond its `rankLimit`. */
export interface Window extends Over<Logical.Window, "child">, Thinning {
  /** Nothing wants the rows for which the call at this position gives more. */
  readonly rankLimit?: { readonly call: number; readonly most: number };
  /** If the rows turn out to be many, and fit in memory, threads share them by ranges of the first key. */
  readonly inRanges?: true;
}

interface Thinning {
  /** It works on each morsel alone, to leave fewer rows for the same operator above it. */
  readonly partial?: true;
}

interface Produces {
  readonly output: readonly Column[];
}

export interface Project extends Over<Logical.Project, "child"> {
  /** What can fail is computed on every row, whether or not anything reads it. Spark does so with local data. */
  readonly eager?: true;
}

export interface Local extends Omit<Logical.Local, "partitions"> {
  /** The rows are those of a cached frame. */
  readonly cached?: true;
}

export interface Aggregate extends Over<Logical.Aggregate, "child"> {
  /** For the first aggregates, columns of partial states to merge in place of reading their arguments. */
  readonly states?: readonly Column[];
  /** So many of those first aggregates give their states and not their results, for another aggregate to merge. */
  readonly unfinished?: number;
}

/** Gives the groups of any stretch of its input with their states. */
export interface PartialAggregate extends Omit<Aggregate, "kind" | "unfinished"> {
  readonly kind: "partialAggregate";
}

/** All the nodes of a query that have this id give the same rows, by position, and only one computes them. */
export interface Shared extends Produces {
  readonly kind: "shared";
  readonly sharedId: number;
  readonly child: PhysicalPlan;
}

export interface Limit extends Over<Logical.Limit, "child"> {
  /** Counts the rows of each binding apart, by this column of binding numbers. */
  readonly per?: Column;
}

export interface Scan extends Logical.Scan {
  /** What the reader may use to skip data. A `filter` above still tests every row. */
  readonly filters: readonly ScanFilter[];
  /** What the source has taken over. Nothing above tests them. */
  readonly predicates?: readonly Predicate[];
  /** Set if they were planned before the query started. */
  readonly tasks?: readonly ScanTask[];
}

/** The output is any of the child's columns. Each condition is tested only on the rows that pass those before it. */
export interface Filter extends Produces {
  readonly kind: "filter";
  readonly child: PhysicalPlan;
  readonly conditions: readonly Expression[];
}

export type JoinType =
  | Logical.JoinType
  /** Every left row once, with `mark` saying whether it has a match. */
  | "mark"
  /** A left join that fails if a left row has two matches. */
  | "single";

export interface JoinKey {
  readonly left: Expression;
  readonly right: Expression;
  /** What a NULL matches: nothing (`=`), a NULL (`<=>`), or anything (NOT IN; only in anti and mark joins). */
  readonly nulls: "none" | "equal" | "any";
}

/** What a join compares, one from each side. Both have one type. */
export interface JoinOperands {
  readonly build: Expression;
  readonly probe: Expression;
}

/** The build side is held whole, and the other streams past it. The output is any of the columns of both, and `mark`. */
export interface Join extends Produces {
  readonly kind: "join";
  readonly type: JoinType;
  readonly left: PhysicalPlan;
  readonly right: PhysicalPlan;
  readonly build: "left" | "right";
  /** With none, every pair is a candidate. */
  readonly keys: readonly JoinKey[];
  /** `conditions` demand that `build` be at most, or at least, `probe`. Sorting the build side narrows the candidates. */
  readonly band?: { readonly atMost?: JoinOperands; readonly atLeast?: JoinOperands };
  /** With no keys and no band: equalities of which `conditions` demand at least one. */
  readonly alternatives?: readonly JoinOperands[];
  readonly conditions: readonly Expression[];
  readonly mark?: Column;
  /** The strategies that the user asked for, which only name the join in `explain`. */
  readonly hints?: Logical.Join["hints"];
  readonly dependency?: Dependency;
  /** The scan that streams into it may drop the rows that have no match here, ahead of the operators in between. */
  readonly sievesScan?: true;
  /** Its build side only filters a few small files, so another thread may read that while earlier joins are prepared. */
  readonly buildsAhead?: true;
}

/** Makes a join run its left side first, so that its right side can be a correlated subquery over all rows at once. */
export interface Dependency {
  /** Left columns. Each distinct value that they have is a binding. */
  readonly correlated: readonly Column[];
  /** Gives the right side a row for each binding: its number, then the correlated columns. */
  readonly slotId: number;
  /** A further left column for the join's keys to read: the number of each row's binding. */
  readonly number: Column;
}

export interface Sort extends Produces, Thinning {
  readonly kind: "sort";
  readonly child: PhysicalPlan;
  readonly keys: readonly SortKey[];
  readonly global: boolean;
  /** Only so many of the first rows are wanted. */
  readonly limit?: number;
  /** The query did not ask for it: it gives a classic session the order that Spark's rows happen to have. */
  readonly imitatesSpark?: true;
  /** It only puts groups back in the order that they had before an exchange. */
  readonly restoresOrder?: true;
}

export interface Union extends Produces {
  readonly kind: "union";
  readonly children: readonly PhysicalPlan[];
}

/** The `partial` half of one that `sortsFirst` adds the hash that it sorts by, as a last column. */
export interface Repartition extends Produces, Thinning {
  readonly kind: "repartition";
  readonly child: PhysicalPlan;
  /** `slices` cuts the rows evenly, as Spark cuts local data. */
  readonly scheme: Logical.Repartition["scheme"] | "slices";
  /** A round robin first puts each partition in Spark's order. */
  readonly sortsFirst?: boolean;
  readonly count: number;
  readonly keys: readonly SortKey[];
}

/**
 * Brings rows with equal keys together, for the operator above. Its `partial` half sorts each morsel's rows by bucket,
 * and adds that as a last column. The other half holds them all, and its morsels are buckets.
 */
export interface Exchange extends Produces, Thinning {
  readonly kind: "exchange";
  readonly child: PhysicalPlan;
  readonly keys: readonly Expression[];
  /** Of buckets: a power of two, up to 128. */
  readonly count: number;
  /** The rows get one more column: their numbers in the order in which they came. */
  readonly numbered?: true;
}

/** Rows that an enclosing recursion or dependent join holds. */
export interface Slot extends Produces {
  readonly kind: "slot";
  readonly slotId: number;
}

/** Runs `body` once for each binding, as its outer columns. The output is the binding's number, then the body's. */
export interface EachBinding extends Produces {
  readonly kind: "eachBinding";
  readonly correlated: readonly Column[];
  readonly bindingsSlot: number;
  readonly body: PhysicalPlan;
}

/** The output is the child's, then one column for each call. No call's arguments hold another. */
export interface ExternalEval extends Produces {
  readonly kind: "externalEval";
  readonly child: PhysicalPlan;
  /** Each is a call of an external function, or an expression that may keep rows from the JVM functions inside it. */
  readonly calls: readonly Expression[];
}

export type ExternalMap = Omit<Logical.ExternalMap, "children"> & { readonly children: readonly PhysicalPlan[] };
