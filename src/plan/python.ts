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
  readonly artifacts?: PythonArtifacts;
}

/** The files that a session's client has added for its Python functions. */
export interface PythonArtifacts {
  readonly folder: string;
  /** The zip files in the folder that belong on the import path. */
  readonly imports: readonly string[];
  /** The archives in the folder, which the worker unpacks. */
  readonly archives: readonly string[];
}
