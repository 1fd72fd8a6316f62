import { PiezoError } from "../../errors/error.ts";
import { civilDate, daysOf, SECONDS_PER_DAY } from "./calendar.ts";
import { hasTextAt } from "./pattern-parse.ts";
import type { FieldToken } from "./pattern-tokens.ts";
import { fixedZone, Zone, zoneOf } from "./zone.ts";
import { namedZones, refuseUnknownName, seasonsOf, type ZoneMatch, zoneNamer } from "./zone-names.ts";

// Zones as Spark 2 read them. A name stands for standard or for summer time, whatever the date.

const ISO_OFFSETS = [/Z|([+-])(\d\d)/y, /Z|([+-])(\d\d)(\d\d)/y, /Z|([+-])(\d\d):(\d\d)/y];
const MAIL_OFFSETS = [/([+-])(\d\d)(\d\d)/y, /GMT(?:([+-])(\d\d?):(\d\d)|(?![+-]))/iy];

const HOUR = 3600;

export function legacyZoneMatcher(
  { letter, count }: FieldToken,
  forFiles: boolean,
  timeZone: string,
): (text: string, at: number) => ZoneMatch | undefined {
  const isoWidth = letter === "X" ? count : forFiles && letter === "Z" && count === 2 ? 3 : 0;
  const syntaxes = isoWidth > 0 ? [ISO_OFFSETS[isoWidth - 1]] : MAIL_OFFSETS;
  const names = isoWidth > 0 ? [] : [...(forFiles ? [] : ownNames(zoneOf(timeZone))), ...commonNames()];
  return (text, at) => {
    for (const syntax of syntaxes) {
      syntax.lastIndex = at;
      const [whole, sign, hours = 0, minutes = 0] = syntax.exec(text) ?? [];
      if (whole === undefined) continue;
      const offset = (sign === "-" ? -1 : 1) * (HOUR * Number(hours) + 60 * Number(minutes)) || 0;
      const isValid = Number(minutes) < 60 && offset >= -13 * HOUR && offset <= 14 * HOUR;
      return isValid || forFiles ? { zone: fixedZone(offset), end: at + whole.length } : undefined;
    }
    if (isoWidth > 0 || hasTextAt(text, at, "GMT")) return undefined;
    const found = names.find(({ name }) => hasTextAt(text, at, name));
    if (found) return { zone: found.zone, end: at + found.name.length };
    for (const long of [true, false]) refuseUnknownName(text.slice(at).toUpperCase(), long);
    return undefined;
  };
}

interface ZoneName {
  readonly name: string;
  readonly zone: Zone;
}

const commonNames = (): ZoneName[] =>
  namedZones()
    .map(({ name, region, isSummer }) => ({ name, zone: inSeason(zoneOf(region), isSummer) }))
    .sort((a, b) => b.name.length - a.name.length);

/** The session's zone has the first claim to a name such as CST. */
function ownNames(zone: Zone): ZoneName[] {
  if (zone.isFixed) return [];
  try {
    return [true, false].flatMap((long) =>
      seasonsOf(zone).map((instant, season) => ({
        name: zoneNamer(zone, long)(instant),
        zone: inSeason(zone, season > 0),
      })),
    );
  } catch (error) {
    // Its names are then refused where the text has one.
    if (error instanceof PiezoError) return [];
    throw error;
  }
}

const inSeason = (zone: Zone, isSummer: boolean): Zone =>
  new Zone(zone.id, (seconds) => {
    const { year } = civilDate(Math.floor(seconds / SECONDS_PER_DAY));
    const offsets = [1, 7].map((month) => zone.offsetAtSecond(daysOf(year, month, 15) * SECONDS_PER_DAY));
    return Math.min(...offsets) + (isSummer ? HOUR : 0);
  });
