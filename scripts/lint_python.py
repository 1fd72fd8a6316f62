"""Runs ruff on all Python code and mypy on the source. With --fix, lets ruff mend what it can instead."""

import subprocess
import sys

CHECKS = [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"]]
FIXES = [["ruff", "check", "--fix-only"], ["ruff", "format"]]

if __name__ == "__main__":
    commands = FIXES if "--fix" in sys.argv else CHECKS
    sys.exit(max(subprocess.call([sys.executable, "-m", *command]) for command in commands))
