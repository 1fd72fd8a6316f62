import { BLOCK_LINES, beginBlock, copyCells, flagPresent, isClosed, LONGEST_LEAD, takeMember } from "./json-block";
import { NAME_BYTES, opensMember, positionOf } from "./json-names";
import {
  CLOSE_OBJECT,
  COLON,
  COMMA,
  firstStop,
  lastKind,
  OPEN_OBJECT,
  pastBlanks,
  QUOTE,
  valueEnd,
} from "./json-values";

// As `scanLine` in src/formats/json/members.ts, whose states these are. Lines that are laid out like an early one, the
// model, are read in blocks.

const KNOWN: u8 = 0;
const WITH_OTHERS: u8 = 1;
const HARD: u8 = 2;

/** The first of these lines with the most members is the model. */
const CANDIDATES: u32 = 32;
const MOST_MEMBERS: u32 = 128;

/** A member of a line: the address and the size of its lead, and its name's position or -1. */
const MEMBER_BYTES: u32 = 12;
const LAST_MEMBERS = memory.data(MEMBER_BYTES * MOST_MEMBERS, 16);
const MODEL = memory.data(MEMBER_BYTES * MOST_MEMBERS, 16);

// What `scanLines` was given.
let data: usize = 0;
let lineStarts: usize = 0;
let lineEnds: usize = 0;
let lineCount: u32 = 0;
let names: usize = 0;
let nameCount: u32 = 0;
let levels: i32 = 0;
let kinds: usize = 0;
let starts: usize = 0;
let ends: usize = 0;
let states: usize = 0;

/**
 * `scan` is words, in the order in which they are read here. The cell of the name at position `n` is `n * count + line`.
 * The cells and the states hold zeros at first.
 */
export function scanLines(scan: usize): void {
  data = load<u32>(scan);
  lineStarts = load<u32>(scan, 4);
  lineEnds = load<u32>(scan, 8);
  lineCount = load<u32>(scan, 12);
  names = load<u32>(scan, 16);
  nameCount = load<u32>(scan, 20);
  levels = load<i32>(scan, 24);
  kinds = load<u32>(scan, 28);
  starts = load<u32>(scan, 32);
  ends = load<u32>(scan, 36);
  states = load<u32>(scan, 40);
  let line = min(CANDIDATES, lineCount);
  const members = chooseModel(line);
  for (let pays = members > 0; pays && line < lineCount; line += BLOCK_LINES)
    pays = scanBlock(line, min(BLOCK_LINES, lineCount - line), members);
  for (; line < lineCount; line++) scanLine(line);
}

/** Scans the first lines, and gives the number of the model's members. */
function chooseModel(count: u32): u32 {
  let most: u32 = 0;
  for (let line: u32 = 0; line < count; line++) {
    const members = scanLine(line);
    if (members <= most) continue;
    most = members;
    memory.copy(MODEL, LAST_MEMBERS, MEMBER_BYTES * members);
  }
  return most;
}

/** Lines may lack members of the model after its first. Those that differ otherwise are scanned alone. Says whether it paid. */
function scanBlock(first: u32, count: u32, members: u32): bool {
  beginBlock(data, lineStarts + 4 * first, lineEnds + 4 * first, count);
  let found: u32 = 0;
  for (let member = MODEL; member < MODEL + MEMBER_BYTES * members; member += MEMBER_BYTES) {
    found += takeMember(load<u32>(member), load<u32>(member, 4), levels);
    const position = load<i32>(member, 8);
    const cell = position * lineCount + first;
    if (position >= 0) copyCells(kinds + cell, starts + 4 * cell, ends + 4 * cell);
    else flagPresent(states + first, WITH_OTHERS);
  }
  let differing: u32 = 0;
  for (let i: u32 = 0; i < count; i++) {
    if (inline.always(isClosed(i))) continue;
    differing += u32(load<u32>(lineStarts + 4 * (first + i)) < load<u32>(lineEnds + 4 * (first + i)));
    clearCells(first + i, members);
    scanLine(first + i);
  }
  return differing * 3 <= count && found * 4 >= members * count;
}

function clearCells(line: u32, members: u32): void {
  for (let i: u32 = 0; i < members; i++) {
    const position = load<i32>(MODEL + MEMBER_BYTES * i, 8);
    if (position < 0) continue;
    const cell = position * lineCount + line;
    store<u8>(kinds + cell, 0);
    store<u32>(starts + 4 * cell, 0);
    store<u32>(ends + 4 * cell, 0);
  }
}

/** Lists the line's members in `LAST_MEMBERS`, and gives how many they are; or 0 if it cannot be a model. */
function scanLine(line: u32): u32 {
  const end = data + load<u32>(lineEnds + 4 * line);
  let at = inline.always(pastBlanks(data + load<u32>(lineStarts + 4 * line), end));
  let state = KNOWN;
  let hasEnded = at + 1 < end && load<u8>(at) === OPEN_OBJECT && load<u8>(at, 1) === CLOSE_OBJECT;
  let previous = nameCount;
  let members: u32 = 0;
  let lead = at;
  let longestLead: u32 = 0;
  for (let opener = OPEN_OBJECT; !hasEnded && at < end && load<u8>(at) === opener; opener = COMMA) {
    const name = inline.always(pastBlanks(at + 1, end));
    let position = load<i32>(names + NAME_BYTES * previous, 8);
    const likely = names + NAME_BYTES * position;
    if (inline.always(opensMember(likely, name, end))) {
      at = name + load<u32>(likely, 4) + 2;
    } else {
      const nameEnd = firstStop(name + 1, end);
      if (load<u8>(name) !== QUOTE || nameEnd >= end || load<u8>(nameEnd) !== QUOTE) break;
      position = positionOf(names, nameCount, previous, name + 1, u32(nameEnd - name - 1));
      at = pastBlanks(nameEnd + 1, end);
      if (load<u8>(at) !== COLON) break;
    }
    const cell = position * lineCount + line;
    if (position >= 0 && load<u8>(kinds + cell) !== 0) break;
    const start = inline.always(pastBlanks(at + 1, end));
    at = inline.always(valueEnd(start, end, levels));
    if (!at) break;
    if (position >= 0) {
      const quotes = u32(load<u8>(start) === QUOTE);
      store<u8>(kinds + cell, lastKind);
      store<u32>(starts + 4 * cell, u32(start - data) + quotes);
      store<u32>(ends + 4 * cell, u32(at - data) - quotes);
      previous = position;
    } else {
      state = WITH_OTHERS;
    }
    const member = LAST_MEMBERS + MEMBER_BYTES * (members++ % MOST_MEMBERS);
    store<u32>(member, lead);
    store<u32>(member, start - lead, 4);
    store<i32>(member, position, 8);
    longestLead = max(longestLead, u32(start - lead));
    lead = at;
    at = inline.always(pastBlanks(at, end));
    hasEnded = at < end && load<u8>(at) === CLOSE_OBJECT;
  }
  store<u8>(states + line, hasEnded ? state : HARD);
  return hasEnded && members <= MOST_MEMBERS && longestLead <= LONGEST_LEAD ? members : 0;
}
