import { notSupported } from "../errors/error.ts";
import { joinText } from "../guard/text.ts";
import { arrayType, BYTE, type DataType, DOUBLE, field, INT, structType } from "./data-type.ts";
import { formatDouble } from "./float.ts";

// A user-defined type is an annotation on the type that stores it, so only the edges of the engine know of it.

/** A vector as it is stored: sparse (0) with its size and indices, or dense (1). */
export type StoredVector = readonly [
  form: 0 | 1,
  size: number | null,
  indices: readonly number[] | null,
  values: readonly number[] | null,
];

const VECTOR_CLASS = "org.apache.spark.ml.linalg.VectorUDT";
const VECTOR_CLASSES = [VECTOR_CLASS, "org.apache.spark.mllib.linalg.VectorUDT"];

export const VECTOR: DataType = {
  ...structType([
    field("type", BYTE, false),
    field("size", INT),
    field("indices", arrayType(INT, false)),
    field("values", arrayType(DOUBLE, false)),
  ]),
  userType: { jvmClass: VECTOR_CLASS, pythonClass: "pyspark.ml.linalg.VectorUDT" },
};

export const isVector = ({ userType }: DataType): boolean => VECTOR_CLASSES.includes(userType?.jvmClass ?? "");

export function storedAs({ userType: _, ...stored }: DataType): DataType {
  return stored;
}

/** A JVM client may name a class and not say how it is stored. */
export function knownUserType(jvmClass: string | undefined): DataType {
  if (jvmClass === VECTOR_CLASS) return VECTOR;
  throw notSupported(`the user-defined type ${jvmClass} without its SQL type`);
}

/** As `printSchema` has it. */
export function userTypeName(type: DataType): string {
  const { jvmClass = "PythonUserDefined" } = type.userType ?? {};
  return shortUserTypeName(type) ?? jvmClass.slice(jvmClass.lastIndexOf(".") + 1).toLowerCase();
}

/** As DESCRIBE has it, where that is not how it is stored. */
export const shortUserTypeName = ({ userType }: DataType): string | undefined =>
  /^org\.apache\.spark\.ml(?:lib)?\.linalg\.(Vector|Matrix)UDT$/.exec(userType?.jvmClass ?? "")?.[1].toLowerCase();

/** Spark prints such a value with the `toString` of its class. */
export function userValueText(jvmClass: string): (value: StoredVector) => string {
  if (!VECTOR_CLASSES.includes(jvmClass)) {
    throw notSupported(`values of ${jvmClass} as text`, "Collect them, or select unwrap_udt of the column.");
  }
  return ([form, size, indices, values]) => {
    const listed = `[${joinText((values ?? []).map(formatDouble), ",")}]`;
    return form === 1 ? listed : `(${size},[${joinText((indices ?? []).map(String), ",")}],${listed})`;
  };
}
