import {
  counted,
  countText,
  type Figures,
  type Rows,
  resultRows,
  samplesText,
} from "../src/session/insight/insight.ts";
import { clipped } from "./format.ts";

// Each side is a stack of its rows, and ribbons carry into the middle those that reach the result.

const WIDTH = 720;
const TOP = 56;
const BAR = 14;
const GAP = 10;
const TALLEST = 170;
const ROOM_FOR_KEYS = 26;
/** Room for a label of two lines. */
const LEAST_SLOT = 34;
const X = { left: 196, result: (WIDTH - BAR) / 2, right: WIDTH - 196 - BAR };

type SideName = "left" | "right";

interface Block {
  readonly y: number;
  readonly height: number;
}

interface Part extends Block {
  readonly kind: "matched" | "unmatched" | "null";
  readonly rows: Rows;
  /** Where it lands in the result, if it does. */
  readonly target?: Block;
}

function layOut(figures: Figures) {
  const most = Math.max(1, figures.left.rows, figures.right.rows, resultRows(figures));
  const heightOf = (count: number) => (count > 0 ? Math.max(3, (TALLEST * count) / most) : 0);
  const result: Partial<Record<keyof Figures["result"], Block>> = {};
  let bottom = TOP;
  for (const origin of ["matched", "left", "right"] as const) {
    const height = heightOf(figures.result[origin]);
    if (height > 0) result[origin] = { y: bottom, height };
    bottom += height && height + 2;
  }
  const partsOf = (name: SideName): Part[] => {
    const { matched, unmatched, nullKeys } = figures[name];
    const alone = result[name];
    const share = alone ? alone.height / (unmatched.count + nullKeys.count) : 0;
    const parts = [
      { kind: "matched", rows: matched, target: result.matched },
      { kind: "unmatched", rows: unmatched, target: alone && { y: alone.y, height: share * unmatched.count } },
      {
        kind: "null",
        rows: nullKeys,
        target: alone && { y: alone.y + share * unmatched.count, height: share * nullKeys.count },
      },
    ] as const;
    let y = TOP;
    return parts
      .filter(({ rows }) => rows.count > 0)
      .map((part) => {
        const height = heightOf(part.rows.count);
        // As tall as the ribbon gets, so that it covers no label below.
        const slot = Math.max(height, LEAST_SLOT, part.kind === "matched" ? (part.target?.height ?? 0) : 0);
        const placed = { ...part, y: y + (slot - height) / 2, height };
        bottom = Math.max(bottom, y + slot);
        y += slot + GAP;
        return placed;
      });
  };
  const sides = { left: partsOf("left"), right: partsOf("right") };
  return { result, sides, bottom };
}

function ribbon(fromX: number, from: Block, toX: number, to: Block): string {
  const middle = (fromX + toX) / 2;
  const [fromEnd, toEnd] = [from.y + from.height, to.y + to.height];
  return `M${fromX},${from.y} C${middle},${from.y} ${middle},${to.y} ${toX},${to.y} V${toEnd} C${middle},${toEnd} ${middle},${fromEnd} ${fromX},${fromEnd} Z`;
}

const LABELS = { matched: "matched", unmatched: "matched nothing", null: "with a NULL key" };

function SidePart({ name, part }: { name: SideName; part: Part }) {
  const { kind, rows, y, height, target } = part;
  const isLeft = name === "left";
  const [inner, outer] = isLeft ? [X.left + BAR, X.left - 10] : [X.right, X.right + BAR + 10];
  const middle = y + height / 2;
  const samples = kind === "null" ? "" : clipped(samplesText(rows, ROOM_FOR_KEYS), ROOM_FOR_KEYS);
  return (
    <g class={`part ${kind}`}>
      <title>{rows.samples.join(", ")}</title>
      {target ? (
        <path class="ribbon" d={ribbon(inner, part, isLeft ? X.result : X.result + BAR, target)} />
      ) : (
        <text class="dropped" x={inner + (isLeft ? 8 : -8)} y={middle + 4} text-anchor={isLeft ? "start" : "end"}>
          ✕ not in result
        </text>
      )}
      <rect x={X[name]} y={y} width={BAR} height={height} rx="3" />
      <text x={outer} y={middle + (samples ? -3 : 4)} text-anchor={isLeft ? "end" : "start"}>
        <tspan class="figure">{countText(rows.count)}</tspan> {LABELS[kind]}
      </text>
      <text class="keys" x={outer} y={middle + 13} text-anchor={isLeft ? "end" : "start"}>
        {samples}
      </text>
    </g>
  );
}

export function JoinPicture({ figures }: { figures: Figures }) {
  const { result, sides, bottom } = layOut(figures);
  const { left, right } = figures;
  const headings = [
    { x: X.left + BAR, anchor: "end", name: "Left", rows: left.rows, columns: left.columns },
    { x: WIDTH / 2, anchor: "middle", name: "Result", rows: resultRows(figures), columns: [] },
    { x: X.right, anchor: "start", name: "Right", rows: right.rows, columns: right.columns },
  ] as const;
  const description = headings.map(({ name, rows }) => `${name}: ${counted(rows, "row")}`).join(". ");
  return (
    <svg class="picture" viewBox={`0 0 ${WIDTH} ${bottom + 8}`} role="img" aria-label={description}>
      {headings.map(({ x, anchor, name, rows, columns }) => (
        <g key={name} text-anchor={anchor}>
          <text class="heading" x={x} y="20">
            {name} <tspan class="figure">{counted(rows, "row")}</tspan>
          </text>
          <text class="keys" x={x} y="38">
            {clipped(columns.join(", "), 30)}
          </text>
        </g>
      ))}
      {(["left", "right"] as const).map((name) =>
        sides[name].map((part) => <SidePart key={name + part.kind} name={name} part={part} />),
      )}
      {Object.entries(result).map(([origin, { y, height }]) => (
        <rect key={origin} class="result" x={X.result} y={y} width={BAR} height={height} rx="3" />
      ))}
    </svg>
  );
}
