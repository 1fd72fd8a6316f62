"""What a function finds around it on Spark: its session's files, and a task context."""

from __future__ import annotations

import contextlib
import importlib
import os
import shutil
import sys
import tarfile
import tempfile
from typing import Any

from pyspark.taskcontext import BarrierTaskContext, BarrierTaskInfo, TaskContext

from piezo.worker.errors import ContractError


class _BarrierContext(BarrierTaskContext):
    """Partitions run in turn, so a task can wait for the others only if there are none."""

    task_count: int

    def barrier(self) -> None:
        self.allGather()

    def allGather(self, message: str = "") -> list[str]:
        if self.task_count > 1:
            problem = "Piezo does not support waiting at a barrier for other partitions. Use coalesce(1)."
            raise ContractError("PIEZO_NOT_SUPPORTED", problem)
        return [message]

    def getTaskInfos(self) -> list[BarrierTaskInfo]:
        return [BarrierTaskInfo("localhost") for _ in range(self.task_count)]


def enter_task(partition: int, barrier_tasks: int | None) -> None:
    context: Any = object.__new__(TaskContext if barrier_tasks is None else _BarrierContext)
    TaskContext._setTaskContext(context)
    context.task_count = barrier_tasks
    context._partitionId = context._taskAttemptId = partition
    context._stageId = context._attemptNumber = 0
    context._localProperties, context._resources, context._cpus = {}, {}, 1


def use_artifacts(artifacts: dict[str, Any]) -> None:
    """A worker that has done this serves that session alone."""
    folder = artifacts["folder"]
    os.chdir(folder)
    for name in artifacts["archives"]:
        _unpack(folder, name)
    paths = [folder, *(os.path.join(folder, name) for name in artifacts["imports"])]
    sys.path[:0] = [path for path in paths if path not in sys.path]
    importlib.invalidate_caches()
    import pyspark

    if files := getattr(pyspark, "SparkFiles", None):  # pyspark-client has none
        files._root_directory, files._is_running_on_worker = folder, True


def _unpack(folder: str, name: str) -> None:
    """`name` is the archive's, and may end in # and the name of the folder to unpack it to."""
    archive, _, alias = name.partition("#")
    target = os.path.join(folder, os.path.basename(alias or archive))
    if os.path.isdir(target):
        return
    source = os.path.join(folder, ".archives", name)
    staging = tempfile.mkdtemp(dir=folder)
    if tarfile.is_tarfile(source):
        with tarfile.open(source) as tar:
            tar.extractall(staging, filter="data")
    else:
        shutil.unpack_archive(source, staging, "zip")
    with contextlib.suppress(OSError):  # another worker was quicker
        os.rename(staging, target)
