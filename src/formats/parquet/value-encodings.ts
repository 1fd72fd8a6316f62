import { viewOf } from "../../columns/byte-ranges.ts";
import type { BytesVector, FixedValues, FixedVector } from "../../columns/vector.ts";
import { notSupported } from "../../errors/error.ts";
import { stripSizes } from "../../kernels/strings.ts";
import { ByteReader, truncated } from "./bytes.ts";
import { ENCODING, PHYSICAL, type SchemaElement } from "./metadata.ts";
import { decodeRuns } from "./runs.ts";
import { deltaInts, deltaLongs, joinPrefixes, joinStreams } from "./value-kernels.ts";

/** Values as the file stores them, with no NULLs. Floats are widened, and INT96 and fixed-length values are bytes. */
export type StoredValues = FixedVector | BytesVector;

export const fixedVector = (values: FixedValues): FixedVector => ({
  layout: "fixed",
  length: values.length,
  validity: undefined,
  values,
});

const bytesVector = (offsets: Int32Array, data: Uint8Array): BytesVector => ({
  layout: "bytes",
  length: offsets.length - 1,
  validity: undefined,
  offsets,
  data,
});

/** Copying a few bytes in a loop is quicker than making a view of them. */
const SHORT_COPY = 128;

export function decodeValues(bytes: Uint8Array, encoding: number, count: number, column: SchemaElement): StoredValues {
  const reader = new ByteReader(bytes);
  switch (encoding) {
    case ENCODING.plain:
      return decodePlain(reader, count, column);
    case ENCODING.runs:
      return fixedVector(new Uint8Array(decodeRuns(reader.take(reader.int32()), 1, count)));
    case ENCODING.delta:
      return fixedVector((column.physical === PHYSICAL.int64 ? deltaLongs : deltaInts)(reader, count));
    case ENCODING.deltaLengths:
      return decodeDeltaLengths(reader, count);
    case ENCODING.deltaPrefixes:
      return decodeDeltaPrefixes(reader, count);
    case ENCODING.byteStreams:
      return decodePlain(new ByteReader(joinStreams(bytes, count)), count, column);
    default:
      throw notSupported(`Parquet's encoding number ${encoding}`);
  }
}

function decodePlain(reader: ByteReader, count: number, { physical, byteLength = 0 }: SchemaElement): StoredValues {
  const aligned = (width: number): [ArrayBufferLike, number, number] => {
    const bytes = reader.take(width * count);
    return bytes.byteOffset % width === 0
      ? [bytes.buffer, bytes.byteOffset, count]
      : [new Uint8Array(bytes).buffer, 0, count];
  };
  switch (physical) {
    case PHYSICAL.boolean:
      return fixedVector(flagsOf(reader.take(Math.ceil(count / 8)), count));
    case PHYSICAL.int32:
      return fixedVector(new Int32Array(...aligned(4)));
    case PHYSICAL.int64:
      return fixedVector(new BigInt64Array(...aligned(8)));
    case PHYSICAL.float:
      return fixedVector(new Float64Array(new Float32Array(...aligned(4))));
    case PHYSICAL.double:
      return fixedVector(new Float64Array(...aligned(8)));
    case PHYSICAL.bytes:
      return decodePrefixedBytes(reader.rest(), count);
    default: {
      const width = physical === PHYSICAL.int96 ? 12 : byteLength;
      const data = reader.take(width * count);
      return bytesVector(evenOffsets(width, count), data);
    }
  }
}

function decodePrefixedBytes(bytes: Uint8Array, count: number): BytesVector {
  if (bytes.length < 4 * count) throw truncated();
  const stripped = stripSizes(bytes, count);
  if (stripped) return bytesVector(stripped.offsets, stripped.data);
  const offsets = new Int32Array(count + 1);
  const size = bytes.length - 4 * count;
  // Words are copied whole, so the last may spill over the end.
  const data = new Uint8Array(size + 4);
  const source = viewOf(bytes);
  const target = viewOf(data);
  for (let i = 0, at = 0, end = 0; i < count; i++) {
    const length = source.getInt32(at, true);
    at += 4;
    if (length < 0 || end + length > size) throw truncated();
    if (length > SHORT_COPY || i === count - 1) data.set(bytes.subarray(at, at + length), end);
    else for (let j = 0; j < length; j += 4) target.setInt32(end + j, source.getInt32(at + j, true), true);
    at += length;
    end += length;
    offsets[i + 1] = end;
  }
  return bytesVector(offsets, data);
}

function flagsOf(bits: Uint8Array, count: number): Uint8Array {
  const flags = new Uint8Array(count);
  // @unroll
  for (let i = 0; i < count; i++) flags[i] = (bits[i >> 3] >> (i & 7)) & 1;
  return flags;
}

function evenOffsets(width: number, count: number): Int32Array {
  const offsets = new Int32Array(count + 1);
  // @unroll
  for (let i = 0; i < offsets.length; i++) offsets[i] = Math.imul(i, width);
  return offsets;
}

function offsetsOf(lengths: Int32Array): Int32Array {
  const offsets = new Int32Array(lengths.length + 1);
  for (let i = 0; i < lengths.length; i++) {
    offsets[i + 1] = offsets[i] + lengths[i];
    if (offsets[i + 1] < offsets[i]) throw truncated();
  }
  return offsets;
}

function decodeDeltaLengths(reader: ByteReader, count: number): BytesVector {
  const offsets = offsetsOf(deltaInts(reader, count));
  return bytesVector(offsets, reader.take(offsets[count]));
}

/** Each value is some of the start of the one before, then a suffix of its own. */
function decodeDeltaPrefixes(reader: ByteReader, count: number): BytesVector {
  const prefixes = deltaInts(reader, count);
  const suffixes = decodeDeltaLengths(reader, count);
  const offsets = offsetsOf(wholeLengths(prefixes, suffixes.offsets));
  return bytesVector(offsets, joinPrefixes(prefixes, suffixes.data, offsets));
}

function wholeLengths(prefixes: Int32Array, suffixOffsets: Int32Array): Int32Array {
  const lengths = new Int32Array(prefixes.length);
  for (let i = 0, previous = 0; i < lengths.length; previous = lengths[i++]) {
    if (prefixes[i] < 0 || prefixes[i] > previous) throw truncated();
    lengths[i] = prefixes[i] + suffixOffsets[i + 1] - suffixOffsets[i];
  }
  return lengths;
}
