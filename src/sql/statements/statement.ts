import type { Statement } from "../../plan/commands.ts";
import type { Parser } from "../parser.ts";
import { query } from "../query.ts";

export const statement = (parser: Parser): Statement => ({ kind: "query", query: query(parser) });
