/** In an arena. */
type Address = number;

/** 1 or 0. */
type Flag = number;

/** `decodePage` ignores the last three. */
type PageArguments = [
  levels: Address,
  levelsEnd: Address,
  runs: Address,
  runsEnd: Address,
  count: number,
  limit: number,
  filler: number,
  scratch: Address,
  codes: Address,
  flags: Address,
  rows: Address,
  wanted: number,
  firstRow: number,
];

/** What kernels/index.ts exports. Each is explained where it is written. */
export interface Kernels {
  cutRecords(
    start: Address,
    end: Address,
    origin: Address,
    delimiter: number,
    quote: number,
    escapeMark: number,
    comment: number,
    otherBreak: number,
    mostCells: number,
    mostRecords: number,
    bounds: Address,
    records: Address,
  ): number;
  gather(values: Address, valueSize: number, rows: Address, count: number, target: Address): void;
  findBounds(keys: Address, keySize: number, count: number, bounds: Address): void;
  spreadColumn(values: Address, size: number, validity: Address, count: number, keys: Address, word: number): void;
  spreadLows(values: Address, validity: Address, count: number, keys: Address, word: number): Flag;
  lookUpNarrow(head: Address, keys: Address, count: number, insert: Flag, ids: Address): void;
  moveNarrow(head: Address, old: Address, oldCapacity: number): void;
  spellKeys(columns: Address, columnCount: number, count: number, keys: Address, starts: Address): void;
  lookUpSpelled(head: Address, starts: Address, count: number, insert: Flag, ids: Address): void;
  moveSpelled(head: Address, old: Address, oldCapacity: number): void;
  divideIntegers(
    operator: number,
    values: Address,
    size: number,
    count: number,
    divisor: number,
    results: Address,
    resultSize: number,
  ): void;
  sortDoubles(values: Address, count: number, spare: Address, counts: Address): void;
  flipCase(text: Address, size: number, first: number): void;
  decodeDeltas(start: Address, end: Address, count: number, size: number, values: Address): Address;
  joinPrefixes(prefixes: Address, suffixes: Address, offsets: Address, count: number, data: Address): void;
  joinStreams(streams: Address, width: number, count: number, values: Address): void;
  decodeInt96(stored: Address, count: number, micros: Address): void;
  encodeInt96(micros: Address, count: number, stored: Address): void;
  reverseNumbers(data: Address, offsets: Address, count: number, size: number, values: Address): void;
  xxhashNumbers(values: Address, size: number, validity: Address, count: number, hashes: Address): void;
  xxhashStrings(data: Address, offsets: Address, validity: Address, count: number, hashes: Address): void;
  matchKeys(
    keys: Address,
    keySize: number,
    validity: Address,
    count: number,
    set: Address,
    least: number,
    range: number,
    rows: Address,
    ids: Address,
  ): number;
  digestStrings(isSha: Flag, constants: Address, data: Address, offsets: Address, count: number, target: Address): void;
  listFlagged(flags: Address, count: number, wanted: Flag, rows: Address): number;
  intersect(first: Address, second: Address, count: number): void;
  connect(
    left: Address,
    leftValidity: Address,
    right: Address,
    rightValidity: Address,
    count: number,
    decisive: Flag,
  ): void;
  compareNumbers(
    kind: number,
    left: Address,
    leftStep: Flag,
    right: Address,
    rightStep: Flag,
    count: number,
    less: Flag,
    flip: Flag,
    flags: Address,
  ): void;
  divideDecimals(
    left: Address,
    leftSize: number,
    right: Address,
    rightSize: number,
    count: number,
    factor: Address,
    limit: Address,
    results: Address,
    resultSize: number,
    hardRows: Address,
  ): number;
  expandSnappy(stored: Address, storedEnd: Address, start: Address, end: Address): Flag;
  prefixSizes(data: Address, offsets: Address, count: number, stored: Address): void;
  packWords(values: Address, count: number, width: number, stored: Address): void;
  packSnappy(start: Address, end: Address, stored: Address, table: Address): Address;
  takeStrings(
    data: Address,
    offsets: Address,
    rows: Address,
    count: number,
    takenOffsets: Address,
    taken: Address,
    room: number,
  ): Flag;
  stripSizes(stored: Address, storedEnd: Address, count: number, origin: number, ends: Address, data: Address): number;
  spellStrings(data: Address, offsets: Address, count: number, words: Address, starts: Address, hashes: Address): void;
  findPiece(
    data: Address,
    start: number,
    end: number,
    piece: Address,
    size: number,
    hits: Address,
    most: number,
  ): number;
  replaceHits(
    data: Address,
    offsets: Address,
    count: number,
    hits: Address,
    hitCount: number,
    pieceSize: number,
    replacement: Address,
    replacementSize: number,
    newOffsets: Address,
    target: Address,
  ): void;
  sortStrings(data: Address, offsets: Address, rows: Address, count: number, entries: Address): void;
  joinRanges(pieces: Address, pieceCount: number, count: number, offsets: Address, target: Address, room: number): Flag;
  readCells(kind: number, column: Address, count: number, scale: number, limit: number): number;
  writeNumbers(
    values: Address,
    size: number,
    scale: number,
    validity: Address,
    count: number,
    offsets: Address,
    data: Address,
    hardRows: Address,
  ): number;
  clearHazardous(
    data: Address,
    offsets: Address,
    count: number,
    anywhere: Address,
    atEnds: Address,
    flags: Address,
  ): void;
  scanLines(scan: Address): void;
  findByte(data: Address, size: number, byte: number, hits: Address, most: number): number;
  extremeString(data: Address, offsets: Address, validity: Address, count: number, greatest: Flag): number;
  combineExact(
    multiplies: Flag,
    left: Address,
    leftSize: number,
    leftStep: number,
    leftFactor: number,
    right: Address,
    rightSize: number,
    rightStep: number,
    rightFactor: number,
    count: number,
    results: Address,
    resultSize: number,
    magnitudes: Address,
  ): Flag;
  sumExact(
    values: Address,
    size: number,
    validity: Address,
    groups: Address,
    count: number,
    totals: Address,
    groupCount: number,
  ): Flag;
  decodeLevels(runs: Address, end: Address, count: number, flags: Address): number;
  decodePage(...page: PageArguments): number;
  pickFromPage(...page: PageArguments): number;
  spread(values: Address, flags: Address, count: number, filler: number, target: Address): void;
}
