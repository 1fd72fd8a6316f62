// The entry point of the `piezo` command.
import { startThreadEarly } from "./engine/thread.ts";

if (process.argv[2] === "serve") startThreadEarly();
void import("./commands.ts");
