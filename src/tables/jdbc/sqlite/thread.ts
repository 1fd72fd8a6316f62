// The entry point of SQLite's thread, which serves all of a server's connections in turn.
import { parentPort } from "node:worker_threads";
import { PiezoError } from "../../../errors/error.ts";
import { type Library, loadLibrary } from "./library.ts";
import type { Reply, Request } from "./messages.ts";
import { SqliteSession } from "./session.ts";
import { installVfs } from "./vfs.ts";

function serve(library: Library): void {
  const vfs = installVfs(library);
  const sessions = new Map<number, SqliteSession>();

  function answer({ id, connection, operation, args }: Request): Reply {
    const session = sessions.get(connection) ?? new SqliteSession(library, vfs);
    sessions.set(connection, session);
    if (operation === "close") sessions.delete(connection);
    vfs.writes = session.writes;
    vfs.failure = undefined;
    try {
      return { id, result: Reflect.apply(session[operation], session, args) };
    } catch (error) {
      // After a trap SQLite's memory cannot be trusted, so the thread ends.
      if ((error as Error).name === "RuntimeError") throw error;
      const { resultCode = 0 } = error as { resultCode?: number };
      const { capi } = library;
      const code = resultCode & 0xff;
      const isOfFile = code === capi.SQLITE_BUSY || code === capi.SQLITE_IOERR || code === capi.SQLITE_CANTOPEN;
      const cause = ((isOfFile || vfs.failure instanceof PiezoError) && vfs.failure ? vfs.failure : error) as Error;
      const message = cause.message.replace(/^SQLITE_\w+: sqlite3 result code \d+: /, "");
      const condition = cause instanceof PiezoError ? cause.condition : undefined;
      return { id, failure: { message, condition, isBusy: code === capi.SQLITE_BUSY && !condition } };
    }
  }

  parentPort?.on("message", (request: Request) => parentPort?.postMessage(answer(request)));
}

void loadLibrary().then(serve);
