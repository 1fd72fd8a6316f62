import { render } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Overview } from "../src/monitor/views.ts";
import { useLive } from "./api.ts";
import { QueryDetail } from "./query-detail.tsx";
import { Sidebar } from "./sidebar.tsx";
import { StreamDetail } from "./stream-detail.tsx";
import { TokenForm, Welcome } from "./welcome.tsx";

const STATUS_TEXT = { connecting: "Connecting", live: "Live", offline: "The server does not answer", locked: "Locked" };

/** The chosen query or stream is in the address, so that it can be linked to and Back works. */
function useChosenId(): string {
  const read = () => location.hash.slice(1);
  const [id, setId] = useState(read);
  useEffect(() => addEventListener("hashchange", () => setId(read())), []);
  return id;
}

function Workspace({ overview }: { overview: Overview }) {
  const chosenId = useChosenId();
  const query = overview.queries.find(({ id }) => id === Number(chosenId)) ?? overview.queries[0];
  const stream = overview.streams.find(({ runId }) => runId === chosenId);
  if (!query) return <Welcome connection={overview.connection} />;
  return (
    <div class="workspace">
      <Sidebar overview={overview} chosenId={stream?.runId ?? query.id} />
      {stream ? (
        <StreamDetail key={stream.runId} stream={stream} />
      ) : (
        <QueryDetail key={`${overview.instance} ${query.id}`} query={query} />
      )}
    </div>
  );
}

function Page() {
  const [attempt, setAttempt] = useState(0);
  const { status, overview } = useLive(attempt);
  return (
    <>
      <header class="masthead">
        <img src="icon.svg" alt="" width="24" height="24" />
        <strong>Piezo</strong>
        <span class={`status ${status}`} role="status">
          {STATUS_TEXT[status]}
        </span>
      </header>
      {status === "locked" && <TokenForm onEntered={() => setAttempt(attempt + 1)} />}
      {overview && <Workspace overview={overview} />}
    </>
  );
}

render(<Page />, document.body);
