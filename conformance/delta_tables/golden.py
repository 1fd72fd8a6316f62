"""Each of the Delta project's test tables reads as Delta reads it, or fails where Delta fails."""

from __future__ import annotations

import hashlib
import json
import tarfile
import tempfile
from pathlib import Path
from typing import Any

from conformance.delta_tables.engines import delta_on_spark, piezo_session
from conformance.target import condition_of

Reading = tuple[Path, dict[str, str]]
Answer = dict[str, Any]


def readings(folder: Path) -> dict[str, Reading]:
    """Of each table its latest version, some earlier ones, and its change feed if it has one."""
    found: dict[str, Reading] = {}
    for log in sorted(folder.rglob("_delta_log")):
        name = str(log.parent.relative_to(folder))
        found[name] = (log.parent, {})
        commits = sorted(log.glob("?" * 20 + ".json"))
        earlier = [int(commit.stem) for commit in commits[:-1]]
        for version in sorted({*earlier[:1], *earlier[len(earlier) // 2 :][:1], *earlier[-1:]}):
            found[f"{name} at version {version}"] = (log.parent, {"versionAsOf": str(version)})
        if any("enableChangeDataFeed" in commit.read_text() for commit in commits):
            found[f"{name}, changes"] = (log.parent, {"readChangeFeed": "true", "startingVersion": "0"})
    return found


def answer_of(spark: Any, path: Path, options: dict[str, str]) -> Answer:
    try:
        frame = spark.read.format("delta").options(**options).load(str(path))
        numbered = frame.toDF(*[f"c{i}" for i in range(len(frame.columns))])
        rows = sorted(row[0] for row in numbered.selectExpr("hex(cast(struct(*) AS string))").collect())
        digest = hashlib.sha256(" ".join(rows).encode()).hexdigest()
        first = bytes.fromhex(rows[0]).decode(errors="replace")[:300] if rows else None
        return {"schema": frame.schema.jsonValue(), "rows": len(rows), "digest": digest, "first": first}
    except Exception as error:
        return {"error": condition_of(error) or type(error).__name__, "message": str(error)[:300]}


def check(archive: Path, kept: Path | None) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(archive) as tables:
            tables.extractall(folder, filter="data")
        wanted = readings(Path(folder))
        expected: dict[str, Answer] = json.loads(kept.read_text()) if kept and kept.exists() else {}
        if missing := [name for name in wanted if name not in expected]:
            with delta_on_spark() as spark:
                expected |= {name: answer_of(spark, *wanted[name]) for name in missing}
            if kept:
                kept.write_text(json.dumps(expected))
        with piezo_session() as piezo:
            actual = {name: answer_of(piezo, *reading) for name, reading in wanted.items()}
    both_fail = [name for name in wanted if "error" in expected[name] and "error" in actual[name]]
    different = [name for name in wanted if name not in both_fail and expected[name] != actual[name]]
    tables_count = len({path for path, _ in wanted.values()})
    agreed = len(wanted) - len(different)
    print(f"{agreed} of {len(wanted)} readings of {tables_count} tables agree; in {len(both_fail)} both fail.")
    return [f"{name}\nDelta: {expected[name]}\nPiezo: {actual[name]}" for name in different]
