from __future__ import annotations

import argparse
import logging
import os
import sys

from bench.stream_soak import kills, memory


def main() -> int:
    parser = argparse.ArgumentParser(prog="npm run soak:streams --")
    commands = parser.add_subparsers(dest="command", required=True)
    killing = commands.add_parser("kills", help="kills the server under a stream with state, again and again")
    killing.add_argument("--kills", type=int, default=100, help="default: %(default)s")
    killing.add_argument("--seed", type=int, default=1, help="default: %(default)s")
    flat = commands.add_parser("memory", help="follows the server's memory under a stream with a watermark")
    flat.add_argument("--batches", type=int, default=360, help="of 10 seconds each; default: %(default)s")
    flat.add_argument("--rate", type=int, default=1000, help="rows a second of input; default: %(default)s")
    given = parser.parse_args()
    os.environ["SPARK_CONNECT_MODE_ENABLED"] = "1"
    logging.disable(logging.ERROR)  # the client logs every error that it raises
    is_sound = kills.run(given.kills, given.seed) if given.command == "kills" else memory.run(given.batches, given.rate)
    return int(not is_sound)


if __name__ == "__main__":
    sys.exit(main())
