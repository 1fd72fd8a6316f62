import { type Command, Option } from "commander";
import { ROUTES, type UpstreamOptions, type VerifyReport } from "../upstream/options.ts";
import { amount } from "./serve-options.ts";

export const addUpstreamOptions = (command: Command): Command =>
  command
    .optionsGroup("With a real Spark:")
    .addOption(
      new Option("--upstream <address>", "hand what Piezo cannot run to the Spark at this sc:// address").env(
        "PIEZO_UPSTREAM",
      ),
    )
    .option("--upstream-above <size>", "hand over queries whose input is larger, such as 2g", amount)
    .addOption(new Option("--route <route>", "where sessions run (default: auto)").choices(ROUTES))
    .option("--verify", "run each query on both, report the differences at the end, and fail if there is one")
    .optionsGroup("Options:");

export const upstreamOptionsOf = ({ upstream, upstreamAbove, route, verify }: UpstreamOptions): UpstreamOptions => ({
  upstream,
  upstreamAbove,
  route,
  verify,
});

/** Prints the report of `--verify`, if there is one, and gives the exit status that it calls for. */
export function deliver(report: VerifyReport | undefined): number {
  if (report) process.stderr.write(report.text);
  return report?.differences ? 1 : 0;
}
