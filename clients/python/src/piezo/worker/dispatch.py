"""Chooses how to call a function. The names are those of EVAL_TYPES in src/plan/python.ts."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from piezo.worker import functions, table_functions
from piezo.worker.channel import Channel
from piezo.worker.dialects import ArrowDialect, Dialect
from piezo.worker.surroundings import enter_task, use_artifacts
from piezo.worker.table_analysis import analyze
from piezo.worker.task import Task
from piezo.worker.values import lenient_packer, strict_packer

_PLAIN: dict[str, Callable[[Task], None]] = {
    "pickledRows": partial(functions.by_row, packer=lenient_packer),
    "arrowRows": partial(functions.by_row, packer=strict_packer),
    "pickledTable": partial(table_functions.by_row, packer=lenient_packer),
    "arrowRowsTable": partial(table_functions.by_row, packer=strict_packer),
    "arrowTable": table_functions.by_batch,
    "analyze": analyze,
}

# Each of these exists with "pandas" and with "arrow" before its name.
_IN_DIALECTS: dict[str, Callable[[Task, Dialect], None]] = {
    "Scalar": functions.by_batch,
    "ScalarIterator": functions.by_iterator,
    "Aggregate": functions.aggregate,
    "AggregateIterator": partial(functions.aggregate, iterates=True),
    "Map": functions.map_partition,
    "GroupedMap": functions.map_groups,
    "GroupedMapIterator": partial(functions.map_groups, iterates=True),
    "CogroupedMap": functions.map_groups,
}


def run(request: dict[str, Any], channel: Channel) -> None:
    if artifacts := request.get("artifacts"):
        use_artifacts(artifacts)
    enter_task(request["partition"], request.get("barrierTasks"))
    task, form = Task(request, channel), request["form"]
    if form in _PLAIN:
        _PLAIN[form](task)
    elif form.startswith("source"):
        from piezo.worker.data_sources import CALLS  # PySpark 3.5 has none

        CALLS[form](task)
    elif form.startswith("stream"):
        from piezo.worker import streams

        streams.CALLS[form](task)
    elif form.startswith("state"):
        from piezo.worker import group_state

        if form == "stateApply":
            group_state.apply_with_state(task)
        else:
            group_state.transform_with_state(task, in_pandas="Pandas" in form)
    elif form.startswith("arrow"):
        _IN_DIALECTS[form.removeprefix("arrow")](task, ArrowDialect(task.settings["groupsByName"]))
    else:
        from piezo.worker.pandas_dialect import PandasDialect

        _IN_DIALECTS[form.removeprefix("pandas")](task, PandasDialect(task.settings))
