export { compareNumbers } from "./comparison";
export { divideDecimals } from "./decimal";
export { connect, intersect, listFlagged } from "./flags";
export { decodeIndexes, decodeLevels, pickIndexes, rankRows, spread } from "./parquet";
export { expandSnappy } from "./snappy";
