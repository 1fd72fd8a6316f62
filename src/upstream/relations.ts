import { isMessage } from "@bufbuild/protobuf";
import { type Relation, RelationSchema } from "../../gen/spark/connect/relations_pb.ts";

/** Every relation in a request's plan, at any depth. */
export function relationsIn(root: Relation): Relation[] {
  const found: Relation[] = [];
  const waiting: object[] = [root];
  for (let node = waiting.pop(); node; node = waiting.pop()) {
    if (isMessage(node, RelationSchema)) found.push(node);
    for (const part of Object.values(node)) {
      if (typeof part === "object" && part !== null && !ArrayBuffer.isView(part)) waiting.push(part);
    }
  }
  return found;
}
