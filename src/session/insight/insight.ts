// What is known of one join or set operation, as plain data for the terminal and the web page.

/** A number of rows, and a few of their keys as text. */
export interface Rows {
  readonly count: number;
  readonly samples: readonly string[];
}

export interface Side {
  readonly columns: readonly string[];
  readonly rows: number;
  readonly matched: Rows;
  /** Rows that have a key and no match. With `matched` and `nullKeys` they are all the rows. */
  readonly unmatched: Rows;
  readonly nullKeys: Rows;
  /** Of the unmatched, those that would match if case and outer spaces were ignored. */
  readonly nearMisses: Rows;
  /** Rows whose key another row of this side has too. */
  readonly duplicated: Rows;
  /** Rows that matched more than one row of the other side, and the most that any did. */
  readonly multiplied: Rows;
  readonly mostMatches: number;
}

export interface Figures {
  readonly left: Side;
  readonly right: Side;
  /** The result's rows, by whether they come from a match, or from one side without one. */
  readonly result: { readonly matched: number; readonly left: number; readonly right: number };
}

export interface Finding {
  /** Whether it is often a mistake. */
  readonly warning: boolean;
  readonly text: string;
}

export interface Insight {
  /** Such as `left join`. */
  readonly title: string;
  readonly condition?: string;
  readonly findings: readonly Finding[];
  readonly figures?: Figures;
  /** For a union, the rows of each input. */
  readonly inputs?: readonly number[];
  /** Why there are no figures, and whether examining in full would give them. */
  readonly omission?: { readonly reason: string; readonly avoidable: boolean };
}

export const countText = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ",");

export const counted = (count: number, noun: string): string => `${countText(count)} ${noun}${count === 1 ? "" : "s"}`;

export const resultRows = ({ result }: Figures): number => result.matched + result.left + result.right;

/** As many keys as fit, and always one. */
export const samplesText = ({ samples }: Rows, room: number): string =>
  samples.filter((_, i) => i === 0 || samples.slice(0, i + 1).join(", ").length <= room).join(", ");
