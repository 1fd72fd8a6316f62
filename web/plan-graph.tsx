import dagre from "@dagrejs/dagre";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { OperatorView, PlanView } from "../src/monitor/views.ts";
import { counted } from "../src/session/insight/insight.ts";
import { clipped, duration } from "./format.ts";

const NODE = { width: 176, height: 58 };
const SMALLEST_FIT = 0.7;
const WIDEST_BESIDE_JOINS = 800;
const ZOOM_STEP = 1.4;

interface Point {
  readonly x: number;
  readonly y: number;
}

function layOut(operators: readonly OperatorView[]) {
  const graph = new dagre.graphlib.Graph().setGraph({
    nodesep: 14,
    ranksep: 26,
    marginx: 12,
    marginy: 16,
    ranker: "tight-tree",
  });
  operators.forEach(({ reader }, i) => {
    graph.setNode(String(i), { ...NODE });
    if (reader !== undefined) graph.setEdge(String(i), String(reader), {});
  });
  // A tree in this order has no crossings, and a join's left input stays on the left.
  dagre.layout(graph, { disableOptimalOrderHeuristic: true });
  const { width = 0, height = 0 } = graph.graph();
  return { width, height, centres: operators.map((_, i): Point => graph.node(String(i))) };
}

function edgePath(from: Point, to: Point): string {
  const [start, end] = [from.y + NODE.height / 2, to.y - NODE.height / 2];
  return `M${from.x},${start} C${from.x},${end} ${to.x},${start} ${to.x},${end}`;
}

function Operator({
  operator: { name, detail, rows, milliseconds },
  slowest,
}: {
  operator: OperatorView;
  slowest: number;
}) {
  return (
    <>
      <rect class="box" {...NODE} rx="8" />
      <text class="name" x="10" y="19">
        {clipped(name, 14)}
      </text>
      <text class="rows" x={NODE.width - 10} y="19" text-anchor="end">
        {rows !== undefined && counted(rows, "row")}
      </text>
      <text class="keys" x="10" y="35">
        {clipped(detail, 23)}
      </text>
      {milliseconds !== undefined && (
        <>
          <rect class="track" x="10" y="45" width="104" height="4" rx="2" />
          <rect class="share" x="10" y="45" width={(104 * milliseconds) / slowest} height="4" rx="2" />
          <text class="spent" x={NODE.width - 10} y="50" text-anchor="end">
            {duration(milliseconds)}
          </text>
        </>
      )}
    </>
  );
}

export function PlanGraph({ plan: { operators, cut } }: { plan: PlanView }) {
  const shape = operators.map(({ reader }) => reader).join();
  const { width, height, centres } = useMemo(() => layOut(operators), [shape]);
  const frame = useRef<HTMLDivElement>(null);
  const [scale, setScale] = useState(1);
  const [chosen, setChosen] = useState<number>();
  const fitted = () => Math.min(1, (frame.current?.clientWidth ?? width) / width);
  useLayoutEffect(() => setScale(Math.max(SMALLEST_FIT, fitted())), [width]);
  useLayoutEffect(
    () => frame.current?.scrollTo({ left: centres[0].x * scale - frame.current.clientWidth / 2 }),
    [scale, centres],
  );
  const slowest = Math.max(Number.MIN_VALUE, ...operators.map(({ milliseconds = 0 }) => milliseconds));
  const selected = chosen === undefined ? undefined : operators[chosen];
  return (
    <section class={width > WIDEST_BESIDE_JOINS ? "plan wide" : "plan"}>
      <h2>
        Plan{" "}
        <span>
          {counted(operators.length, "operator")}
          {cut && " nearest the result"}
        </span>
        <button type="button" aria-label="Zoom out" onClick={() => setScale(scale / ZOOM_STEP)}>
          −
        </button>
        <button type="button" aria-label="Zoom in" onClick={() => setScale(scale * ZOOM_STEP)}>
          +
        </button>
        <button type="button" onClick={() => setScale(fitted())}>
          Fit
        </button>
      </h2>
      <div class="card">
        <div class="frame" ref={frame}>
          <svg
            width={width * scale}
            height={height * scale}
            viewBox={`0 0 ${width} ${height}`}
            aria-label="The operators, from the sources down to the result"
          >
            {operators.map(
              ({ reader, rows = 0 }, i) =>
                reader !== undefined && (
                  <path
                    key={i}
                    class="edge"
                    d={edgePath(centres[i], centres[reader])}
                    stroke-width={1 + Math.log10(1 + rows) * 0.6}
                  />
                ),
            )}
            {operators.map((operator, i) => (
              // biome-ignore lint/a11y/noStaticElementInteractions: SVG has no button, and focus only shows the detail.
              <g
                key={i}
                class={i === chosen ? "operator chosen" : "operator"}
                tabindex={0}
                onFocus={() => setChosen(i)}
                transform={`translate(${centres[i].x - NODE.width / 2} ${centres[i].y - NODE.height / 2})`}
              >
                <title>{`${operator.name} ${operator.detail}`}</title>
                <Operator operator={operator} slowest={slowest} />
              </g>
            ))}
          </svg>
        </div>
        {selected && (
          <p class="chosen-detail">
            <strong>{selected.name}</strong> <code>{selected.detail}</code>
          </p>
        )}
      </div>
    </section>
  );
}
