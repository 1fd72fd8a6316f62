import type { CommonInlineUserDefinedFunction } from "../../gen/spark/connect/expressions_pb.ts";
import type { CommonInlineUserDefinedTableFunction } from "../../gen/spark/connect/relations_pb.ts";
import { notSupported } from "../errors/error.ts";
import type { PythonFunction } from "../plan/python.ts";
import { VOID } from "../types/data-type.ts";
import { withoutBoundedStrings } from "../types/equality.ts";
import type { Scope } from "./client-session.ts";
import { required, requireKnownFields, unserved } from "./invalid.ts";
import { typeFrom } from "./types.ts";

export function pythonFunctionFrom(call: CommonInlineUserDefinedFunction, { client }: Scope): PythonFunction {
  const { function: member, functionName: name, deterministic } = call;
  if (member.case !== "pythonUdf") throw unserved("function", member.case, call);
  if (call.isDistinct) throw notSupported("DISTINCT in a call of a Python function");
  requireKnownFields(member.value);
  const { evalType, command, pythonVer: pythonVersion, outputType } = member.value;
  const returnType = withoutBoundedStrings(typeFrom(outputType, client.session.config.settings));
  return { name, evalType, command, pythonVersion, returnType, deterministic, artifacts: client.artifacts.forPython };
}

export function pythonTableFunctionFrom(call: CommonInlineUserDefinedTableFunction, { client }: Scope): PythonFunction {
  const { function: member, functionName: name, deterministic } = call;
  const udtf = required(member.value, "a table function's code");
  requireKnownFields(udtf);
  const { evalType, command, pythonVer: pythonVersion } = udtf;
  const returnType = udtf.returnType
    ? withoutBoundedStrings(typeFrom(udtf.returnType, client.session.config.settings))
    : VOID;
  return { name, evalType, command, pythonVersion, returnType, deterministic, artifacts: client.artifacts.forPython };
}
