import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import type { Session } from "../../../src/session/session.ts";
import { save } from "../../support/session.ts";

/** A path for a table, which is deleted after the test. */
export function tablePath(): string {
  const folder = mkdtempSync(join(tmpdir(), "piezo-delta-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return join(folder, "table");
}

export const append = (session: Session, sql: string, path: string, how: Parameters<typeof save>[3] = {}) =>
  save(session, sql, path, { format: "delta", mode: "append", ...how });

export const commitPath = (path: string, version: number): string =>
  join(path, "_delta_log", `${String(version).padStart(20, "0")}.json`);

/** The actions of one kind in a commit. */
export const actionsOf = (path: string, version: number, kind: string) =>
  readFileSync(commitPath(path, version), "utf8")
    .trim()
    .split("\n")
    .flatMap((line) => JSON.parse(line)[kind] ?? []);
