import { useMemo, useState } from "preact/hooks";
import type { Overview, QuerySummary } from "../src/monitor/views.ts";
import { counted } from "../src/session/insight/insight.ts";
import { clockTime, duration } from "./format.ts";

const MARKS = { running: "●", succeeded: "✓", failed: "✕", cancelled: "–" };

/** The list is one stop for Tab, and the arrow keys move within it. */
function moveWithArrows(event: KeyboardEvent): void {
  const item = (event.currentTarget as HTMLElement).parentElement;
  const list = item?.parentElement;
  const targets: Record<string, Element | null | undefined> = {
    ArrowDown: item?.nextElementSibling,
    ArrowUp: item?.previousElementSibling,
    Home: list?.firstElementChild,
    End: list?.lastElementChild,
  };
  const link = targets[event.key]?.querySelector("a");
  if (!link) return;
  event.preventDefault();
  link.focus();
  location.replace(link.href);
}

function QueryItem({ query, chosen, tabStop }: { query: QuerySummary; chosen: boolean; tabStop: boolean }) {
  // A thousand of these are drawn each second, and few have changed.
  return useMemo(() => {
    const { id, state, title, site, rows, joins, error, upstream } = query;
    return (
      <li>
        <a href={`#${id}`} aria-current={chosen} tabIndex={tabStop ? 0 : -1} onKeyDown={moveWithArrows}>
          <span class={`mark ${state}`} role="img" aria-label={state}>
            {MARKS[state]}
          </span>
          <span class="title">{title}</span>
          <span class="time">{duration(query.milliseconds)}</span>
          <span class="facts">
            <span>{site ?? clockTime(query.startedAt)}</span>
            {error ? (
              <span class="failed">{error.condition.split(".")[0]}</span>
            ) : (
              rows !== undefined && <span>{counted(rows, "row")}</span>
            )}
            {joins > 0 && <span class="tag">{counted(joins, "join")}</span>}
            {upstream && <span class="tag">upstream</span>}
          </span>
        </a>
      </li>
    );
  }, [query, chosen, tabStop]);
}

function Streams({ streams, chosenId }: Pick<Overview, "streams"> & { chosenId: number | string }) {
  if (streams.length === 0) return null;
  return (
    <>
      <h2>
        Streams <span>{streams.length}</span>
      </h2>
      <ol class="queries streams">
        {streams.map(({ runId, title, state, batches, watermark }) => (
          <li key={runId}>
            <a href={`#${runId}`} aria-current={runId === chosenId}>
              <span class={`mark ${state}`} role="img" aria-label={state}>
                {MARKS[state]}
              </span>
              <span class="title">{title}</span>
              <span class="time">{batches === 1 ? "1 batch" : `${batches} batches`}</span>
              <span class="facts">{watermark ? `Watermark ${watermark}` : "No watermark"}</span>
            </a>
          </li>
        ))}
      </ol>
    </>
  );
}

function Warnings({ warnings }: Pick<Overview, "warnings">) {
  if (warnings.length === 0) return null;
  return (
    <details class="warnings">
      <summary>{counted(warnings.length, "warning")}</summary>
      {warnings.map(({ at, message }) => (
        <p key={at + message}>
          <time>{clockTime(at)}</time> {message}
        </p>
      ))}
    </details>
  );
}

export function Sidebar({
  overview: { sessions, streams, queries, warnings },
  chosenId,
}: {
  overview: Overview;
  /** A query's id, or a stream's run id. */
  chosenId: number | string;
}) {
  const [sessionId, setSessionId] = useState<string>();
  const [search, setSearch] = useState("");
  const matches = (query: QuerySummary) =>
    (sessionId ?? query.sessionId) === query.sessionId &&
    [query.title, query.site, query.state, query.error?.condition]
      .join(" ")
      .toLowerCase()
      .includes(search.toLowerCase());
  const shown = queries.filter(matches);
  const tabStopId = shown.some(({ id }) => id === chosenId) ? chosenId : shown[0]?.id;
  return (
    <nav class="sidebar" aria-label="Sessions and queries">
      <h2>Sessions</h2>
      <div class="sessions">
        {sessions.map(({ id, user, client, open }) => (
          <button
            key={id}
            type="button"
            aria-pressed={id === sessionId}
            onClick={() => setSessionId(id === sessionId ? undefined : id)}
          >
            <span class="title">
              {user} · {client}
            </span>
            <code>{id.slice(0, 8)}</code>
            <span class={open ? "status live" : "status"}>{open ? "open" : "closed"}</span>
          </button>
        ))}
      </div>
      <Warnings warnings={warnings} />
      <Streams streams={streams} chosenId={chosenId} />
      <h2>
        Queries <span>{shown.length}</span>
      </h2>
      <input
        type="search"
        placeholder="Filter by text, file or state"
        aria-label="Filter queries"
        onInput={(event) => setSearch(event.currentTarget.value)}
      />
      <ol class="queries">
        {shown.map((query) => (
          <QueryItem key={query.id} query={query} chosen={query.id === chosenId} tabStop={query.id === tabStopId} />
        ))}
      </ol>
    </nav>
  );
}
