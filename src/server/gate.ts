import { ServerInterceptingCall, type ServerInterceptor, status } from "@grpc/grpc-js";
import { limitExceeded } from "../config/limits.ts";
import { tokenChecker } from "./access.ts";

const NO_ENTRY = "This server needs its token. Add ;token=... to the address, or set SPARK_CONNECT_AUTHENTICATE_TOKEN.";

/** Turns a call away on its headers, before any of its body is read. */
export function gate(token: string | undefined): ServerInterceptor {
  const isToken = token && tokenChecker(token);
  return (_, call) => {
    // gRPC refuses a large request itself, beneath every interceptor, in words that do not say what to do.
    const sendStatus = call.sendStatus.bind(call);
    call.sendStatus = (ending) => {
      const tooLarge = ending.code === status.RESOURCE_EXHAUSTED && ending.details.startsWith("Received message");
      sendStatus(tooLarge ? { ...ending, details: limitExceeded("maxMessageBytes").message } : ending);
    };
    if (!isToken) return call as ServerInterceptingCall;
    return new ServerInterceptingCall(call, {
      start: (proceed) =>
        proceed({
          onReceiveMetadata(metadata, next) {
            const [header = ""] = metadata.get("authorization");
            if (isToken(/^Bearer (.*)$/i.exec(header.toString())?.[1] ?? "")) next(metadata);
            else sendStatus({ code: status.UNAUTHENTICATED, details: NO_ENTRY });
          },
        }),
    });
  };
}
