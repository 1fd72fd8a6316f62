"""Checks that Piezo, Delta Lake on Spark and delta-rs agree about whole tables."""

from __future__ import annotations

import argparse
import logging
import sys
import warnings
from pathlib import Path

warnings.simplefilter("ignore")  # before PySpark is imported, which warns too

from conformance.delta_tables import golden, kills, turns  # noqa: E402


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="npm run conformance:delta --", description=__doc__)
    checks = parser.add_subparsers(dest="check", required=True)
    reading = checks.add_parser("golden", help=golden.__doc__)
    reading.add_argument("archive", type=Path, help="a tar file of the Delta project's golden tables")
    reading.add_argument("--answers", type=Path, help="a file that keeps Spark's answers for the next run")
    sharing = checks.add_parser("turns", help=turns.__doc__)
    sharing.add_argument("--seed", type=int, default=0, help="that of the first table; default: %(default)s")
    sharing.add_argument("--tables", type=int, default=8, help="default: %(default)s")
    sharing.add_argument("--steps", type=int, default=15, help="for each table; default: %(default)s")
    racing = checks.add_parser("kills", help=kills.__doc__)
    racing.add_argument("--seed", type=int, default=0, help="default: %(default)s")
    racing.add_argument("--s3", action="store_true", help="on a SeaweedFS on loopback, and not on the disk")
    return parser.parse_args()


def main() -> int:
    options = parse_arguments()
    logging.disable(logging.ERROR)  # the client logs every error that it raises
    if options.check == "golden":
        faults = golden.check(options.archive, options.answers)
    elif options.check == "turns":
        faults = turns.check(range(options.seed, options.seed + options.tables), options.steps)
    else:
        faults = kills.check(options.seed, options.s3)
    for fault in faults:
        print(f"--- {fault}")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
