import type { DataType } from "../types/data-type.ts";

/** A user's Python function, as the client pickled it. */
export interface PythonFunction {
  readonly name: string;
  /** PySpark's `PythonEvalType`: how the function is called and what it is fed. */
  readonly evalType: number;
  readonly command: Uint8Array;
  readonly pythonVersion: string;
  readonly returnType: DataType;
  readonly deterministic: boolean;
}
