import fc from "fast-check";

// Timestamps and their spellings, crowded around the limits of the paths that read and write them as bytes.

export const timeZones = fc.constantFrom("UTC", "-03:30", "America/New_York", "Australia/Lord_Howe");

const EDGES = [
  ...["1970-01-01T00:00Z", "2021-03-14T07:00Z", "2021-11-07T06:00Z", "1883-11-18T17:00Z", "0001-01-01T00:00Z"].map(
    (text) => BigInt(Date.parse(text)) * 1000n,
  ),
  2n ** 53n,
  -(2n ** 53n),
  253_402_300_800_000_000n,
];

export const micros = fc
  .tuple(fc.constantFrom(...EDGES), fc.bigInt(-5000n, 5000n), fc.constantFrom(1n, 1000n, 10n ** 6n, 86_400_123_457n))
  .map(([edge, steps, step]) => edge + steps * step);

export const PATTERNS = [
  "yyyy-MM-dd",
  "dd/MM/yyyy HH:mm",
  "yyyyMMddHHmmss",
  "yyyyMMddHHmmssSSS",
  "SSyyyyMMddHHmmss",
  "yyyyMMddHHmmss.SS",
  "yyyy-MM-dd'T'HH:mm:ss.SSS",
  "SSSSSS ss mm HH dd MM yyyy",
  "-yyyy-MM-dd ss",
  "yyyy-MM-dd[ HH:mm][XXX]",
  "HH:mm:ss.S Z",
  "yyyy'1'MM.dd",
  "yyyy-MM-dd yyyy",
  "d MMM yy",
  "yyyy-MM-dd ww",
];

/** As it is, or with one character changed, added or dropped. */
export const nearly = (text: string): fc.Arbitrary<string> =>
  fc.oneof(
    fc.constant(text),
    fc
      .tuple(fc.nat(text.length), fc.constantFrom("", ..."0239 -+:.TZt"), fc.nat(1))
      .map(([at, piece, dropped]) => text.slice(0, at) + piece + text.slice(at + dropped)),
  );

export const timestampTexts = fc
  .tuple(
    fc.constantFrom("2021-03-14", "2021-11-07", "2020-02-29", "1969-12-31", "2255-06-05", "1684-07-28", "0000-01-01"),
    fc.constantFrom(" ", "T"),
    fc.constantFrom("00:12:25", "01:30:00", "02:30:59", "23:47:34"),
    fc.constantFrom("", "", ".5", ".740992", ".1234567891"),
    fc.constantFrom("", "", "Z", "+05:30", "-18:00", "+00", "-18"),
  )
  .chain((parts) => nearly(parts.join("")));
