"""The 103 statements derived from TPC-DS, and generated Parquet files for them."""

from __future__ import annotations

import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from conformance.spark_tests import data_folder, resource_names, resource_text

SETTINGS = {"spark.sql.ansi.enabled": "false"}
"""One query divides by a count."""


def tables(scale: float) -> Path:
    def generate(folder: Path) -> None:
        generator = Path(sys.executable).with_name("tpcgen-cli")
        command = [str(generator), "tpcds", "parquet", "-s", f"{scale:g}", "--output-dir", str(folder)]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)

    return data_folder(f"tpcds-{scale:g}", generate)


def queries() -> dict[str, str]:
    """By file name. They name one column as an older version of the tables did."""
    names = sorted(resource_names("tpcds"), key=lambda name: (int(re.sub(r"\D", "", name)), name))
    return {
        name: re.sub(r"c_last_review_date\b", "c_last_review_date_sk", resource_text(f"tpcds/{name}")) for name in names
    }


def row_text(row: Sequence[object]) -> str:
    """Doubles are cut short, since the order in which they are added up decides their last digits."""
    return "|".join(f"{cell:.7g}" if isinstance(cell, float) else str(cell) for cell in row)
