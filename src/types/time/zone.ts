import { dateTimeError } from "../../errors/error.ts";
import { dateOfMicros, daysOf, floorDiv, MICROS_PER_SECOND, midnightOf, SECONDS_PER_DAY } from "./calendar.ts";
import { type OffsetRules, regionRules } from "./zone-rules.ts";

const secondsIn = (micros: bigint): number => Number(floorDiv(micros, MICROS_PER_SECOND));

/** Converts between instants and local timestamps, both in microseconds. Offsets are seconds east of Greenwich. */
export class Zone {
  /** Set for a zone that has always had one offset. */
  private readonly shift: bigint | undefined;

  constructor(
    readonly id: string,
    private readonly rules: OffsetRules | number,
  ) {
    this.shift = typeof rules === "number" ? BigInt(rules) * MICROS_PER_SECOND : undefined;
  }

  get isFixed(): boolean {
    return this.shift !== undefined;
  }

  offsetAt(instant: bigint): number {
    return typeof this.rules === "number" ? this.rules : this.rules(secondsIn(instant));
  }

  offsetAtSecond(seconds: number): number {
    return typeof this.rules === "number" ? this.rules : this.rules(seconds);
  }

  toLocal(instant: bigint): bigint {
    return instant + (this.shift ?? BigInt(this.offsetAt(instant) * 1e6));
  }

  /** A time that happened twice is its first occurrence unless the other has the preferred offset; a skipped one moves on by the gap. */
  toInstant(local: bigint, preferredOffset?: number): bigint {
    return local - (this.shift ?? BigInt(this.offsetOfLocal(secondsIn(local), preferredOffset) * 1e6));
  }

  dateOf(instant: bigint): number {
    return dateOfMicros(this.toLocal(instant));
  }

  startOfDay(days: number): bigint {
    return this.toInstant(midnightOf(days));
  }

  offsetOfLocal(seconds: number, preferred?: number): number {
    const { rules } = this;
    if (typeof rules === "number") return rules;
    const before = rules(seconds - SECONDS_PER_DAY);
    const after = rules(seconds + SECONDS_PER_DAY);
    if (before === after || rules(seconds - after) !== after) return before;
    return preferred === after || rules(seconds - before) !== before ? after : before;
  }
}

export const MICROS_AT_1900: bigint = -2_208_988_800_000_000n;

/** Spark 2 knew no local mean time. It gives all times before 1900 the standard offset that the zone had in 2022. */
export function offsetBefore1900(zone: Zone): number {
  // Morocco is on standard time only during Ramadan, which was in April.
  return Math.min(...[1, 4, 7].map((month) => zone.offsetAt(midnightOf(daysOf(2022, month, 15)))));
}

export const UTC = new Zone("UTC", 0);

/** The three-letter names that the JVM keeps for old programs. */
const SHORT_IDS = new Map(
  Object.entries({
    ACT: "Australia/Darwin",
    AET: "Australia/Sydney",
    AGT: "America/Argentina/Buenos_Aires",
    ART: "Africa/Cairo",
    AST: "America/Anchorage",
    BET: "America/Sao_Paulo",
    BST: "Asia/Dhaka",
    CAT: "Africa/Harare",
    CNT: "America/St_Johns",
    CST: "America/Chicago",
    CTT: "Asia/Shanghai",
    EAT: "Africa/Addis_Ababa",
    ECT: "Europe/Paris",
    EST: "-05:00",
    HST: "-10:00",
    IET: "America/Indiana/Indianapolis",
    IST: "Asia/Kolkata",
    JST: "Asia/Tokyo",
    MIT: "Pacific/Apia",
    MST: "-07:00",
    NET: "Asia/Yerevan",
    NST: "Pacific/Auckland",
    PLT: "Asia/Karachi",
    PNT: "America/Phoenix",
    PRT: "America/Puerto_Rico",
    PST: "America/Los_Angeles",
    SST: "Pacific/Guadalcanal",
    VST: "Asia/Ho_Chi_Minh",
  }),
);

const UTC_IDS = new Set(["Z", "UT", "UTC", "GMT", "Etc/UTC", "Etc/GMT"]);
const OFFSET_ID = /^(UTC|GMT|UT|)([+-])(?:(\d\d?)|(\d\d)(\d\d)(\d\d)?|(\d\d?):(\d\d?)|(\d\d?):(\d\d):(\d\d))$/;
export const MAX_OFFSET = 18 * 3600;

/** `+05:30`, with seconds only where there are some. */
export function offsetText(offset: number): string {
  const size = Math.abs(offset);
  const parts = [Math.floor(size / 3600), Math.floor(size / 60) % 60, ...(size % 60 ? [size % 60] : [])];
  return (offset < 0 ? "-" : "+") + parts.map((part) => String(part).padStart(2, "0")).join(":");
}

export const fixedZone = (offset: number, prefix = ""): Zone =>
  new Zone(offset === 0 ? prefix || "Z" : prefix + offsetText(offset), offset);

function createZone(id: string): Zone | undefined {
  if (UTC_IDS.has(id)) return new Zone(id, 0);
  const match = OFFSET_ID.exec(id);
  if (!match) {
    const rules = regionRules(id);
    return rules && new Zone(id, rules);
  }
  const [, prefix, sign, ...digits] = match;
  const [hours, minutes = 0, seconds = 0] = digits.filter((part) => part !== undefined).map(Number);
  const size = hours * 3600 + minutes * 60 + seconds;
  if (minutes > 59 || seconds > 59 || size > MAX_OFFSET) return undefined;
  return fixedZone(sign === "-" ? 0 - size : size, prefix);
}

/** Ids come from data too, so what is remembered has a bound. */
const MAX_REMEMBERED_IDS = 4096;
const zones = new Map<string, Zone | undefined>();

export function findZone(id: string): Zone | undefined {
  const known = zones.get(id);
  if (known || zones.has(id)) return known;
  if (zones.size >= MAX_REMEMBERED_IDS) zones.clear();
  const zone = createZone(SHORT_IDS.get(id) ?? id);
  zones.set(id, zone);
  return zone;
}

/** Wherever a zone is wanted its id will do. */
export type ZoneLike = Zone | string;

export function zoneOf(id: ZoneLike): Zone {
  if (typeof id !== "string") return id;
  const zone = findZone(id);
  if (zone) return zone;
  const message = `"${id}" is not a time zone. Give a region such as America/Los_Angeles, or an offset from -18:00 to +18:00.`;
  throw dateTimeError("INVALID_TIMEZONE", message, { timeZone: id });
}
