const UNITS = "bkmgtp";

/** A size as Spark's settings spell it, such as `128MB` or `4m`. */
export function bytesIn(text: string): number | undefined {
  const [, digits, unit = "b"] = /^(-?\d+)(?:([kmgtp])b?|b)?$/.exec(text.trim().toLowerCase()) ?? [];
  return digits ? Number(digits) * 1024 ** UNITS.indexOf(unit) : undefined;
}
