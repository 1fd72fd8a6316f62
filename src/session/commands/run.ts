import { notSupported } from "../../errors/error.ts";
import type { Command } from "../../plan/commands.ts";
import type { Relation } from "../../plan/unresolved.ts";
import type { Session } from "../session.ts";

/** Carries a command out, and gives its rows. */
export async function runCommand(_session: Session, command: Command, _signal: AbortSignal): Promise<Relation> {
  throw notSupported(`the command ${command.kind}`);
}
