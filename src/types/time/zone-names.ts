import { notSupported } from "../../errors/error.ts";
import { daysOf, floorDiv, MICROS_PER_MILLI, midnightOf } from "./calendar.ts";
import { findZone, offsetText, UTC, type Zone } from "./zone.ts";

/** The region that the JVM takes a name for, then each short name with its long one. Intl lacks most short names. */
const NAMED_REGIONS: readonly (readonly [region: string, ...names: string[]])[] = [
  ["UTC", "UTC Coordinated Universal Time"],
  ["GMT", "GMT Greenwich Mean Time"],
  ["America/Los_Angeles", "PST Pacific Standard Time", "PDT Pacific Daylight Time"],
  ["America/Denver", "MST Mountain Standard Time", "MDT Mountain Daylight Time"],
  ["America/Chicago", "CST Central Standard Time", "CDT Central Daylight Time"],
  ["America/New_York", "EST Eastern Standard Time", "EDT Eastern Daylight Time"],
  ["America/Halifax", "AST Atlantic Standard Time", "ADT Atlantic Daylight Time"],
  ["America/Juneau", "AKST Alaska Standard Time", "AKDT Alaska Daylight Time"],
  ["Pacific/Honolulu", "HST Hawaii-Aleutian Standard Time"],
  ["America/Sao_Paulo", "BRT Brasilia Standard Time", "BRST Brasilia Summer Time"],
  ["WET", "WET Western European Standard Time", "WEST Western European Summer Time"],
  ["Europe/Paris", "CET Central European Standard Time", "CEST Central European Summer Time"],
  ["Europe/Bucharest", "EET Eastern European Standard Time", "EEST Eastern European Summer Time"],
  ["Europe/Moscow", "MSK Moscow Standard Time"],
  ["Africa/Johannesburg", "SAST South Africa Standard Time"],
  ["Asia/Singapore", "SGT Singapore Standard Time"],
  ["Asia/Hong_Kong", "HKT Hong Kong Standard Time"],
  ["Asia/Tokyo", "JST Japan Standard Time"],
  ["Asia/Seoul", "KST Korean Standard Time"],
  ["Australia/Sydney", "AEST Australian Eastern Standard Time", "AEDT Australian Eastern Daylight Time"],
  ["Pacific/Auckland", "NZST New Zealand Standard Time", "NZDT New Zealand Daylight Time"],
];

/** Written this way, but read back as some other region's. */
const AMBIGUOUS_NAMES = ["BST British Summer Time", "IST India Standard Time", "CST China Standard Time"];

const SEASONS = [1, 7].map((month) => midnightOf(daysOf(2020, month, 15)));

const split = (names: string): [short: string, long: string] => {
  const space = names.indexOf(" ");
  return [names.slice(0, space), names.slice(space + 1)];
};

/** An instant in standard time, and one in summer time if the zone has that. */
export const seasonsOf = (zone: Zone): bigint[] => SEASONS.toSorted((a, b) => zone.offsetAt(a) - zone.offsetAt(b));

/** The short and the long names that Spark 2's parser knew. */
export function namedZones(): { name: string; region: string; isSummer: boolean }[] {
  const regions = [...NAMED_REGIONS, ["Europe/London", "GMT Greenwich Mean Time", "BST British Summer Time"]];
  return regions.flatMap(([region, ...seasons]) =>
    seasons.flatMap((names, season) => split(names).map((name) => ({ name, region, isSummer: season > 0 }))),
  );
}

/** Gives the zone's name at an instant, as the pattern letters `z` and `zzzz` do. */
export function zoneNamer(zone: Zone, long: boolean): (instant: bigint) => string {
  if (/^(Z|UT)$|[+-]\d\d:/.test(zone.id)) return () => zone.id;
  if (/^Etc\/GMT[+-][1-9]/.test(zone.id)) return () => `GMT${offsetText(zone.offsetAt(0n))}`;
  const format = new Intl.DateTimeFormat("en-US", { timeZone: zone.id, timeZoneName: "long" });
  const known = [...NAMED_REGIONS.flatMap(([, ...names]) => names), ...AMBIGUOUS_NAMES].map(split);
  const nameAt = (instant: bigint): string | undefined =>
    format.formatToParts(Math.min(8e15, Number(floorDiv(instant, MICROS_PER_MILLI)))).at(-1)?.value;
  // Intl has no names before 1970, where the JVM uses today's.
  const [standard, summer] = seasonsOf(zone);
  return (instant) => {
    const name = nameAt(instant >= 0n ? instant : zone.offsetAt(instant) === zone.offsetAt(summer) ? summer : standard);
    const isGreenwich = zone.id.endsWith("GMT");
    const names = known.find(([short, full]) => (isGreenwich ? short === "GMT" : full === name));
    if (!names) throw notSupported(`the name of the time zone ${zone.id} in a pattern`, "Use VV or XXX instead.");
    return names[long ? 1 : 0];
  };
}

export interface ZoneMatch {
  readonly zone: Zone;
  readonly end: number;
}

const ZONE_ID = /(?:UTC|GMT|UT|)[+-]\d\d:\d\d(?::\d\d)?|[a-z]+(?:\/[\w+-]+){1,2}|UTC|GMT|UT|[CEMW]ET|Z/iy;

/** The offset or region id at a position. */
export function matchZoneId(text: string, at: number): ZoneMatch | undefined {
  ZONE_ID.lastIndex = at;
  const [id] = ZONE_ID.exec(text) ?? [];
  if (id === undefined) return undefined;
  const zone = id.includes("/") ? findZone(id) : findZone(id.toUpperCase());
  return zone && { zone, end: at + id.length };
}

/** The zone whose id, or long or short name, stands at a position. */
export function matchZoneName(text: string, at: number, long: boolean): ZoneMatch | undefined {
  const rest = text.slice(at).toUpperCase();
  let best = matchZoneId(text, at);
  for (const [region, ...names] of NAMED_REGIONS) {
    for (const name of names.map((both) => split(both)[long ? 1 : 0])) {
      if (!rest.startsWith(name.toUpperCase()) || at + name.length <= (best?.end ?? 0)) continue;
      best = { zone: findZone(region) ?? UTC, end: at + name.length };
    }
  }
  if (!best) refuseUnknownName(rest, long);
  return best;
}

/** The JVM may know a name that is not listed here. */
export function refuseUnknownName(upperCase: string, long: boolean): void {
  const [unknown] = (long ? /^[A-Z][A-Z ]+ TIME/ : /^[A-Z]{2,4}T\b/).exec(upperCase) ?? [];
  if (unknown) throw notSupported(`reading the time zone name ${unknown}`, "Use an offset or a region id instead.");
}
