export { compareNumbers } from "./comparison";
export { cutRecords } from "./csv";
export { divideDecimals } from "./decimal";
export { digestStrings } from "./digests";
export { connect, intersect, listFlagged } from "./flags";
export { gather } from "./gather";
export { matchKeys } from "./keys";
export { decodeIndexes, decodeLevels, pickIndexes, rankRows, spread } from "./parquet";
export { expandSnappy } from "./snappy";
