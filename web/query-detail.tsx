import { useState } from "preact/hooks";
import type { PlanView, QuerySummary } from "../src/monitor/views.ts";
import { countText, type Insight } from "../src/session/insight/insight.ts";
import { ask, useAnswer } from "./api.ts";
import { clockTime, duration } from "./format.ts";
import { JoinCard } from "./join-card.tsx";
import { PlanGraph } from "./plan-graph.tsx";

const LONGEST_HEADLINE = 90;

function Joins({ query }: { query: QuerySummary }) {
  const [inFull, setInFull] = useState(false);
  const { answer, problem, waiting } = useAnswer<Insight[] | null>(
    "POST",
    `queries/${query.id}/joins${inFull ? "?full" : ""}`,
  );
  return (
    <section aria-busy={waiting}>
      <h2>Where the rows went</h2>
      {problem && <p class="error">{problem}</p>}
      {answer === null && <p class="quiet">This query is too old for its joins to be examined. Run it again.</p>}
      {answer?.map((insight, i) => (
        <JoinCard key={i} insight={insight} onCount={waiting ? undefined : () => setInFull(true)} />
      ))}
      {answer && answer.length < query.joins && (
        <p class="quiet">
          These are the first {answer.length} of {query.joins}.
        </p>
      )}
      {waiting && <p class="quiet">Counting…</p>}
    </section>
  );
}

function Facts({ query }: { query: QuerySummary }) {
  const facts = {
    State: <span class={query.state}>{query.state}</span>,
    Time: duration(query.milliseconds),
    Rows: query.rows === undefined ? undefined : countText(query.rows),
    Started: clockTime(query.startedAt),
    From: query.site,
    "Ran on": query.upstream ? `the upstream: ${query.upstream}` : "Piezo",
  };
  return (
    <dl class="summary">
      {Object.entries(facts).map(
        ([name, value]) =>
          value !== undefined && (
            <div key={name}>
              <dt>{name}</dt>
              <dd>{value}</dd>
            </div>
          ),
      )}
    </dl>
  );
}

export function QueryDetail({ query }: { query: QuerySummary }) {
  const { id, error } = query;
  const { answer: plan } = useAnswer<PlanView | null>("GET", `queries/${id}/plan`, query.milliseconds);
  return (
    <main class="detail">
      <header>
        <h1 class={query.title.length > LONGEST_HEADLINE ? "long" : undefined}>{query.title}</h1>
        {query.state === "running" && (
          <button type="button" class="danger" onClick={() => ask("POST", `queries/${id}/cancel`)}>
            Cancel
          </button>
        )}
      </header>
      <Facts query={query} />
      {error && (
        <p class="error">
          <strong>{error.condition}</strong> {error.message}
        </p>
      )}
      <div class="panels">
        {query.joins > 0 && <Joins query={query} />}
        {plan && <PlanGraph plan={plan} />}
      </div>
    </main>
  );
}
