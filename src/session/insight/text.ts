import { counted, countText, type Insight, resultRows, type Side } from "./insight.ts";

const COLUMNS: readonly (readonly [heading: string, figure: (side: Side) => number])[] = [
  ["rows in", (side) => side.rows],
  ["matched", (side) => side.matched.count],
  ["unmatched", (side) => side.unmatched.count],
  ["NULL key", (side) => side.nullKeys.count],
  ["repeated key", (side) => side.duplicated.count],
];

const CELL_WIDTH = 14;
const line = (label: string, cells: readonly string[]) =>
  label.padEnd(5) + cells.map((cell) => cell.padStart(CELL_WIDTH)).join("");

/** Names and keys are the user's, and must not be able to command a terminal. */
const printable = (text: string): string =>
  text.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`);

export function insightText({ title, condition, figures, inputs, findings, omission }: Insight, site?: string): string {
  const rows = figures ? resultRows(figures) : inputs?.reduce((sum, count) => sum + count, 0);
  const heading = `${site ? `${site}: ` : ""}${title}${condition ? ` on ${condition}` : ""}${rows === undefined ? "" : ` gives ${counted(rows, "row")}`}`;
  const body: string[] = [];
  if (figures) {
    body.push(
      line(
        "",
        COLUMNS.map(([name]) => name),
      ),
    );
    for (const side of ["left", "right"] as const)
      body.push(
        line(
          side,
          COLUMNS.map(([, figure]) => countText(figure(figures[side]))),
        ),
      );
  }
  if (inputs) body.push(`rows in: ${inputs.map(countText).join(" + ")}`);
  body.push(...findings.map(({ warning, text }) => `${warning ? "!" : "-"} ${text}`));
  if (omission)
    body.push(`Not counted: ${omission.reason}.${omission.avoidable ? " Use --explain-joins-in-full." : ""}`);
  return `${[heading, ...body.map((text) => `  ${text}`)].map(printable).join("\n")}\n\n`;
}
