import { countText, type Insight } from "../src/session/insight/insight.ts";
import { JoinPicture } from "./join-picture.tsx";

export function JoinCard({ insight, onCount }: { insight: Insight; onCount?: () => void }) {
  const { title, condition, figures, inputs, findings, omission } = insight;
  return (
    <article class="card join">
      <h3>
        {title} {condition && <code>{condition}</code>}
      </h3>
      {figures && <JoinPicture figures={figures} />}
      {inputs && (
        <p class="sum">
          {inputs.map(countText).join(" + ")} = {countText(inputs.reduce((sum, rows) => sum + rows, 0))} rows
        </p>
      )}
      <ul class="findings">
        {findings.map(({ warning, text }) => (
          <li key={text}>
            <span class={warning ? "sign warning" : "sign"} role="img" aria-label={warning ? "warning" : "note"}>
              {warning ? "!" : "i"}
            </span>
            {text}
          </li>
        ))}
      </ul>
      {omission && (
        <p class="quiet">
          Not counted: {omission.reason}.{" "}
          {omission.avoidable && (
            <button type="button" disabled={!onCount} onClick={onCount}>
              Count anyway
            </button>
          )}
        </p>
      )}
    </article>
  );
}
