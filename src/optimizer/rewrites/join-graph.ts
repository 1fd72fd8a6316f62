import type { Column, Expression } from "../../plan/expression.ts";
import type { PhysicalPlan } from "../../plan/physical.ts";
import { estimate } from "../estimate.ts";
import { call, columnsOf, isEquality, split } from "../expressions.ts";
import { shareOfAll } from "../selectivity.ts";

/** Some of a graph's tables, joined. */
export interface Part {
  readonly plan: PhysicalPlan;
  /** One bit for each table. */
  readonly tables: bigint;
  readonly rows: number;
  /** The rows of its largest table before filtering, which bounds how many values a key can have. */
  readonly unfiltered: number;
  /** The rows that all its joins give, or pairs that they try if they have no key. */
  readonly cost: number;
  readonly hasProduct: boolean;
}

/** Columns that the conditions make equal. */
interface Equals {
  readonly columns: readonly Column[];
  readonly tables: bigint;
  /** One of them is taken to be the key of the smallest table among them. */
  readonly values: number;
  /** No table has two of them, so those within a part are equal already, and one equality links two parts. */
  readonly isSimple: boolean;
}

interface Edge {
  readonly condition: Expression;
  readonly tables: bigint;
  /** For an equality of two columns. */
  readonly equals?: Equals;
}

interface Link {
  readonly edges: readonly Edge[];
  readonly shared: readonly Equals[];
  readonly keyed: boolean;
  readonly rows: number;
}

const equatesColumns = (condition: Expression): boolean =>
  isEquality(condition) && condition.args.every(({ kind }) => kind === "column");

/** The tables of a run of inner joins, and what the conditions say of the size of any join between them. */
export class JoinGraph {
  readonly tables: readonly Part[];
  /** Those that relate no two tables, and so belong to no join. */
  readonly localConditions: readonly Expression[];
  private readonly tableOf = new Map<number, Part>();
  private readonly equals: readonly Equals[];
  private readonly edges: readonly Edge[];

  constructor(plans: readonly PhysicalPlan[], conditions: readonly Expression[]) {
    this.tables = plans.map((plan, i) => ({
      plan,
      tables: 1n << BigInt(i),
      ...estimate(plan),
      cost: 0,
      hasProduct: false,
    }));
    for (const table of this.tables) for (const { id } of table.plan.output) this.tableOf.set(id, table);
    const [joining, local] = split(conditions, (condition) => {
      const tables = this.tablesOf(columnsOf([condition]));
      return (tables & (tables - 1n)) !== 0n;
    });
    this.localConditions = local;
    const equalsOf = new Map<number, Equals>();
    for (const condition of joining.filter(equatesColumns)) {
      const members = columnsOf([condition]).flatMap((column) => equalsOf.get(column.id)?.columns ?? column);
      const equals = this.equalsAmong(columnsOf(members));
      for (const { id } of members) equalsOf.set(id, equals);
    }
    this.equals = [...new Set(equalsOf.values())];
    this.edges = joining.map((condition) => {
      const columns = columnsOf([condition]);
      const equals = equatesColumns(condition) ? equalsOf.get(columns[0].id) : undefined;
      return { condition, tables: this.tablesOf(columns), equals };
    });
  }

  link(a: Part, b: Part): Link {
    const spans = ({ tables }: Edge | Equals) => (tables & a.tables) !== 0n && (tables & b.tables) !== 0n;
    const edges = this.edges.filter((edge) => spans(edge) && (edge.tables & ~(a.tables | b.tables)) === 0n);
    const shared = this.equals.filter(spans);
    const [computedKeys, others] = split(
      edges.flatMap(({ condition, equals }) => (equals ? [] : condition)),
      isEquality,
    );
    const mostValues = Math.max(1, Math.min(a.unfiltered, b.unfiltered));
    const keyValues = computedKeys.length ? mostValues : shared.reduce((product, { values }) => product * values, 1);
    const rows = (a.rows * b.rows * shareOfAll(others)) / Math.min(keyValues, mostValues);
    return { edges, shared, keyed: shared.length + computedKeys.length > 0, rows };
  }

  /** `build` gets every condition that the two parts newly allow, and the equalities that those of others imply. */
  merge(a: Part, b: Part, build: (conditions: readonly Expression[]) => PhysicalPlan): Part {
    const { edges, shared, keyed, rows } = this.link(a, b);
    const within = (part: Part, { columns }: Equals) =>
      columns.filter((column) => this.tablesOf([column]) & part.tables)[0];
    const implied = shared
      .filter((equals) => !edges.some((edge) => edge.equals === equals))
      .map((equals) => call("=", within(a, equals), within(b, equals)));
    const needed = edges.filter(
      ({ equals }, i) => !equals?.isSimple || i === edges.findIndex((edge) => edge.equals === equals),
    );
    return {
      plan: build([...implied, ...needed.map(({ condition }) => condition)]),
      tables: a.tables | b.tables,
      rows,
      unfiltered: Math.max(a.unfiltered, b.unfiltered),
      cost: a.cost + b.cost + (keyed ? rows : a.rows * b.rows),
      hasProduct: a.hasProduct || b.hasProduct,
    };
  }

  private tablesOf(columns: readonly Column[]): bigint {
    return columns.reduce((tables, { id }) => tables | (this.tableOf.get(id)?.tables ?? 0n), 0n);
  }

  private equalsAmong(columns: readonly Column[]): Equals {
    const owners = new Set(columns.map(({ id }) => this.tableOf.get(id)));
    const values = Math.max(1, Math.min(...[...owners].map((table) => table?.unfiltered ?? 1)));
    return { columns, tables: this.tablesOf(columns), values, isSimple: owners.size === columns.length };
  }
}
