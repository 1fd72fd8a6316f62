import { useEffect, useState } from "preact/hooks";
import type { Overview, QuerySummary } from "../src/monitor/views.ts";

const POLL_MILLISECONDS = 1000;
const TOKEN_KEY = "token";

class Unauthorized extends Error {}

/** Kept for this tab only, and sent in a header, which no other site can make the browser add. */
export const rememberToken = (token: string): void => sessionStorage.setItem(TOKEN_KEY, token.replace(/[^!-~]/g, ""));

export const hasToken = (): boolean => sessionStorage.getItem(TOKEN_KEY) !== null;

export async function ask<Answer>(method: "GET" | "POST", path: string, signal?: AbortSignal): Promise<Answer> {
  const token = sessionStorage.getItem(TOKEN_KEY);
  const response = await fetch(`api/${path}`, {
    method,
    signal,
    headers: token ? { authorization: `Bearer ${token}` } : {},
  });
  if (response.status === 401) throw new Unauthorized();
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

export interface Live {
  readonly status: "connecting" | "live" | "offline" | "locked";
  /** With all the queries, the newest first. */
  readonly overview?: Overview;
}

function merged(earlier: Overview | undefined, changes: Overview): Overview {
  const known = new Map([...(earlier?.queries ?? []), ...changes.queries].map((query) => [query.id, query]));
  return { ...changes, queries: changes.ids.flatMap((id): QuerySummary | [] => known.get(id) ?? []).reverse() };
}

/** Follows the server. A change of `attempt` starts again at once. */
export function useLive(attempt: number): Live {
  const [live, setLive] = useState<Live>({ status: "connecting" });
  useEffect(() => {
    const stop = new AbortController();
    const poll = async (earlier?: Overview) => {
      let overview = earlier;
      try {
        const changes = await ask<Overview>("GET", `overview?since=${earlier?.revision ?? 0}`, stop.signal);
        if (earlier && earlier.instance !== changes.instance) return void poll();
        overview = merged(earlier, changes);
        setLive({ status: "live", overview });
      } catch (error) {
        if (stop.signal.aborted) return;
        if (error instanceof Unauthorized) return setLive({ status: "locked" });
        setLive({ status: "offline", overview });
      }
      setTimeout(poll, POLL_MILLISECONDS, overview);
    };
    void poll();
    return () => stop.abort();
  }, [attempt]);
  return live;
}

export interface Asked<Answer> {
  readonly answer?: Answer;
  readonly problem?: string;
  readonly waiting: boolean;
}

/** Asks again when `path` or `version` changes, and keeps the last answer meanwhile. */
export function useAnswer<Answer>(method: "GET" | "POST", path: string, version?: unknown): Asked<Answer> {
  const [asked, setAsked] = useState<Asked<Answer>>({ waiting: true });
  useEffect(() => {
    const stop = new AbortController();
    setAsked((last) => ({ ...last, waiting: true }));
    ask<Answer>(method, path, stop.signal).then(
      (answer) => setAsked({ answer, waiting: false }),
      (error: Error) =>
        stop.signal.aborted || setAsked((last) => ({ ...last, problem: error.message, waiting: false })),
    );
    return () => stop.abort();
  }, [method, path, version]);
  return asked;
}
