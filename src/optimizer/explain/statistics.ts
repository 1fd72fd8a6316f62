import type { PhysicalPlan } from "../../plan/physical.ts";
import { statisticsOf } from "../spark-sizes.ts";

const UNITS = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];

export function statisticsText(plan: PhysicalPlan): string {
  const { bytes, rows } = statisticsOf(plan);
  return `Statistics(sizeInBytes=${sizeText(bytes)}${rows === undefined ? "" : `, rowCount=${rows}`})`;
}

function sizeText(bytes: number): string {
  if (bytes >= 2048 * 2 ** 60) return `${bytes.toExponential(2).toUpperCase()} B`;
  let size = bytes;
  let unit = 0;
  for (; size >= 2048; unit++) size /= 1024;
  return `${size.toFixed(1)} ${UNITS[unit]}`;
}
