from __future__ import annotations

import argparse
import contextlib
import logging
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

warnings.simplefilter("ignore")  # before PySpark is imported, which warns too

from conformance import ratchet, report  # noqa: E402
from conformance.outcome import CannotRun, Outcome, Selection  # noqa: E402
from conformance.sail import SailServer  # noqa: E402
from conformance.suites import cases, classic, delta, doctests, golden, pandas_doctests, tpcds  # noqa: E402
from conformance.target import Target  # noqa: E402

Suite = Callable[[Target, Selection], Iterator[Outcome]]
SUITES: dict[str, Suite] = {
    "cases": cases.run,
    "delta": delta.run,
    "tpcds": tpcds.run,
    "golden": golden.run,
    "doctests": doctests.run,
}
ON_REQUEST: dict[str, Suite] = {
    "unoptimized": cases.run_unoptimized,
    "classic": classic.run,
    "classic-all": classic.run_all,
    "delta-classic": delta.run_classic,
    "pandas": pandas_doctests.run,
}
SHOWN_FAILURES = 10


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="npm run conformance --", description="Compares a server with Spark.")
    parser.add_argument(
        "suites", nargs="*", metavar="SUITE", help=f"{', '.join(SUITES)}; all by default. Also {', '.join(ON_REQUEST)}"
    )
    parser.add_argument("--remote", metavar="sc://HOST:PORT", help="measure this server, not the checkout's Piezo")
    parser.add_argument("--only", action="append", default=[], help="an area, or a part of a name; may be repeated")
    parser.add_argument("--beside-sail", action="store_true", help="then measure Sail, and print both in Markdown")
    parser.add_argument("--junit", type=Path, default=Path("build/conformance.xml"), help="default: %(default)s")
    parser.add_argument("--accept", action="store_true", help="add this run's failures to the known ones")
    parser.add_argument("--record", action="store_true", help="give new cases the answers of the Spark at --remote")
    parser.add_argument("--record-classic", action="store_true", help="ask the installed PySpark's classic Spark")
    parser.add_argument("--record-delta", action="store_true", help="give new Delta cases the answers of Delta Lake")
    options = parser.parse_args()
    if unknown := set(options.suites) - set(SUITES | ON_REQUEST):
        parser.error(f"there is no suite {', '.join(unknown)}; choose from {', '.join(SUITES)}")
    if options.record and not options.remote:
        parser.error("answers come from Spark, so --record needs --remote")
    if options.accept and options.remote:
        parser.error("the known failures are Piezo's, so --accept cannot go with --remote")
    return options


def measure(target: Target, suites: list[str], selection: Selection) -> dict[str, list[Outcome]]:
    results = {}
    for suite in suites:
        print(f"Running {suite}...", file=sys.stderr, flush=True)
        try:
            results[suite] = list((SUITES | ON_REQUEST)[suite](target, selection))
        except CannotRun as reason:
            print(f"*** {suite} is SKIPPED: {reason}. ***", file=sys.stderr)
    return results


def regressions(suite: str, outcomes: list[Outcome], accept: bool) -> list[Outcome]:
    known = ratchet.Ratchet(ratchet.FOLDER / f"{suite}.txt", outcomes)
    if known.mended:
        known.tighten()
        print(f"{len(known.mended)} known failures of {suite} now pass, and have left conformance/known-failures.")
    if accept:
        known.accept_regressions()
    return known.regressions


def judge(results: dict[str, list[Outcome]], options: argparse.Namespace) -> bool:
    outcomes = [outcome for suite in results.values() for outcome in suite]
    if not outcomes:
        sys.exit("No check was run.")
    if options.remote:
        failed = [outcome for outcome in outcomes if not outcome.passed]
    else:
        failed = [outcome for suite in results for outcome in regressions(suite, results[suite], options.accept)]
    for outcome in failed[:SHOWN_FAILURES]:
        print(f"--- {outcome.name}: {outcome.verdict}\n{outcome.detail}\n")
    report.write_junit(results, options.junit)
    print(f"{report.table(results)}\nEvery failure is in {options.junit}.")
    passed = sum(outcome.passed for outcome in outcomes)
    if known := len(outcomes) - passed - len(failed):
        print(f"{known} of the failures are known, and are counted as skipped.")
    print(f"{passed} passed, {len(failed)} failed, {known} skipped")
    return not failed


def main() -> int:
    options = parse_arguments()
    os.environ |= {"TZ": "UTC", "SPARK_CONNECT_MODE_ENABLED": "1"}
    time.tzset()
    logging.disable(logging.ERROR)  # the client logs every error that it raises
    if options.record_classic:
        print(f"Recorded {classic.record(Selection(options.only))} answers.")
        return 0
    if options.record_delta:
        print(f"Recorded {delta.record()} answers.")
        return 0
    with contextlib.closing(Target(options.remote)) as target:
        try:
            with target.session():
                pass
        except Exception as error:
            sys.exit(f"The server does not answer: {error}")
        if options.record:
            print(f"Recorded {cases.record(target) + tpcds.record(target)} answers.")
            return 0
        suites = options.suites or list(SUITES)
        results = measure(target, suites, Selection(options.only))
    skipped_in_ci = bool(os.environ.get("CI")) and len(results) < len(set(suites))
    passed = judge(results, options)
    if options.beside_sail:
        with contextlib.closing(Target(None, SailServer)) as sail:
            peer = measure(sail, list(results), Selection(options.only))
        print(f"\n{report.comparison({options.remote or 'Piezo': results, 'Sail': peer})}")
    return int(not passed or skipped_in_ci)


if __name__ == "__main__":
    sys.exit(main())
