"""TPC-H over a SeaweedFS on loopback, beside the same files on the disk."""

from __future__ import annotations

from pyspark.sql.connect.session import SparkSession

from bench import tpch
from bench.measuring import Options, Table, with_ratios
from bench.queries import add_views
from bench.servers import serve
from conformance.object_stores import BUCKET, seaweedfs


def run(options: Options) -> Table:
    folder, workload = tpch.tables(options.scale), tpch.workload(options.scale, options)
    with seaweedfs() as store, serve("piezo") as server:
        remote = SparkSession.builder.remote(server.url).create()
        for key, value in store.settings.items():
            remote.conf.set(key, value)
        for file in folder.glob("*.parquet"):
            store.client().upload_file(str(file), BUCKET, file.name)
            remote.read.parquet(f"s3a://{BUCKET}/{file.name}").createOrReplaceTempView(file.stem)
        add_views(server.spark, folder)
        on_s3, on_disk = workload.time_in_turns([remote, server.spark])
        remote.stop()
    figures = {
        "piezo": {"All": on_s3.total(), **on_s3.seconds},
        "local files": {"All": on_disk.total(), **on_disk.seconds},
    }
    return with_ratios(f"TPC-H on S3 at scale {options.scale:g}, seconds", figures, on_s3.faults() + on_disk.faults())
