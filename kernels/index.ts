export { readCells } from "./cell-reading";
export { clearHazardous, writeNumbers } from "./cell-writing";
export { compareNumbers } from "./comparison";
export { cutRecords } from "./csv";
export { divideDecimals } from "./decimal";
export { digestStrings } from "./digests";
export { combineExact, sumExact } from "./exact";
export { connect, intersect, listFlagged } from "./flags";
export { gather } from "./gather";
export { lookUpNarrow, lookUpSpelled, moveNarrow, moveSpelled, spellKeys, spreadColumn, spreadLows } from "./groups";
export { scanLines } from "./json";
export { findBounds, matchKeys } from "./keys";
export { decodeLevels, spread } from "./parquet";
export { decodePage, pickFromPage } from "./parquet-pages";
export { decodeDeltas, decodeInt96, encodeInt96, joinPrefixes, joinStreams, reverseNumbers } from "./parquet-values";
export { packWords, prefixSizes } from "./parquet-writing";
export { divideIntegers } from "./remainders";
export { expandSnappy } from "./snappy";
export { packSnappy } from "./snappy-compress";
export { sortDoubles } from "./sort-doubles";
export { extremeString, sortStrings } from "./sort-strings";
export {
  findByte,
  findPiece,
  flipCase,
  joinRanges,
  replaceHits,
  spellStrings,
  stripSizes,
  takeStrings,
} from "./strings";
export { xxhashNumbers, xxhashStrings } from "./xxhash";
