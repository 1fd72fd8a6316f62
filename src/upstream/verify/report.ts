import type { VerifyReport } from "../options.ts";

export interface Difference {
  readonly kind: "different";
  readonly problem: string;
  readonly spark: readonly string[];
  readonly piezo: readonly string[];
}

export type Verdict = { readonly kind: "same" } | { readonly kind: "skipped"; readonly why: string } | Difference;

export const SAME: Verdict = { kind: "same" };
export const skipped = (why: string): Verdict => ({ kind: "skipped", why });

export const differs = (problem: string, spark: readonly string[], piezo: readonly string[]): Difference => ({
  kind: "different",
  problem,
  spark,
  piezo,
});

const MAX_LISTED = 100;
const MAX_LINES = 40;
const MAX_WIDTH = 400;

function section(title: string, texts: readonly string[]): string[] {
  const lines = texts.flatMap((text) => text.trimEnd().split("\n"));
  const kept = lines.length > MAX_LINES ? [...lines.slice(0, MAX_LINES), "..."] : lines;
  // Data must not be able to steer the terminal that shows the report.
  const plain = (line: string) => line.slice(0, MAX_WIDTH).replace(/\p{Cc}/gu, (c) => JSON.stringify(c).slice(1, -1));
  return [`   ${title}:`, ...(kept.length ? kept : ["(none)"]).map((line) => `     ${plain(line)}`)];
}

/** The verdicts of a server's whole run. */
export class Report {
  private same = 0;
  private differences = 0;
  private readonly listed: string[] = [];
  private readonly skips = new Map<string, number>();

  /** `describe` gives the query's plan, and is called only for a difference. */
  add(verdict: Verdict, describe: () => string): void {
    if (verdict.kind === "same") this.same++;
    if (verdict.kind === "skipped") this.skips.set(verdict.why, (this.skips.get(verdict.why) ?? 0) + 1);
    if (verdict.kind !== "different" || ++this.differences > MAX_LISTED) return;
    const parts = [section("Spark", verdict.spark), section("Piezo", verdict.piezo), section("Plan", [describe()])];
    this.listed.push("", `${this.differences}. ${verdict.problem}.`, ...parts.flat());
  }

  finish(upstream: string): VerifyReport {
    const { same, differences, listed, skips } = this;
    const skipCount = [...skips.values()].reduce((sum, count) => sum + count, 0);
    const lines = [
      `Verified against ${upstream}: ${same} the same, ${differences} different, ${skipCount} skipped.`,
      ...[...skips].sort((a, b) => b[1] - a[1]).map(([why, count]) => `  Skipped ${count}, because ${why}.`),
      ...listed,
      ...(differences > MAX_LISTED ? ["", `Only the first ${MAX_LISTED} are listed.`] : []),
    ];
    return { text: `${lines.join("\n")}\n`, differences };
  }
}
