import { fromBinary } from "@bufbuild/protobuf";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ExecutePlanResponseSchema as schema } from "../../gen/spark/connect/base_pb.ts";
import { encodeMessage } from "../../src/connect/encode.ts";
import { withIds } from "../../src/upstream/amend.ts";

/** Field 100, holding the number 7. */
const NEWER_FIELD = Uint8Array.of(0xa0, 0x06, 7);
const id = fc.oneof(fc.uuid(), fc.string());

test("changing a response's ids changes nothing else, even rows that hold the old ones", () =>
  fc.assert(
    fc.property(id, id, fc.uuid(), fc.uuid(), (oldSession, oldServer, sessionId, serverSideSessionId) => {
      const responseType = { case: "arrowBatch", value: { data: Buffer.from(oldSession + oldServer) } } as const;
      const fields = { sessionId: oldSession, serverSideSessionId: oldServer, operationId: oldSession, responseType };
      const bytes = Buffer.concat([encodeMessage(schema, fields), NEWER_FIELD]);
      const before = fromBinary(schema, Buffer.from(bytes));
      const ids = { sessionId, serverSideSessionId };
      expect(fromBinary(schema, withIds(bytes, schema, ids))).toEqual({ ...before, ...ids });
    }),
    { seed: 7 },
  ));
