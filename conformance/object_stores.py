"""Real S3 servers on loopback, for tests and benchmarks. Run as a program, it serves until its input ends."""

from __future__ import annotations

import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import boto3
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError

from conformance.spark_tests import cache_folder

HOST = "127.0.0.1"
BUCKET = "lake"
ACCESS_KEY = "tester-access-key"
SECRET_KEY = "tester-s3cr3t/k3y"
SECONDS_TO_START = 120
#: For so long a new master waits for volume servers to join, and fails uploads that run side by side.
WARM_UP_SECONDS = 16
PARTS = ["s3", "master", "volume", "filer"]

#: Keeps an AWS SDK from the machine's own credentials, and from asking the network for any.
ISOLATION = {
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_CONFIG_FILE": os.devnull,
    "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
}


class NotInstalled(Exception):
    pass


@dataclass(frozen=True)
class ObjectStore:
    endpoint: str

    @property
    def settings(self) -> dict[str, str]:
        return {
            "fs.s3a.endpoint": self.endpoint,
            "fs.s3a.access.key": ACCESS_KEY,
            "fs.s3a.secret.key": SECRET_KEY,
            "fs.s3a.path.style.access": "true",
        }

    def client(self) -> Any:
        config = Config(proxies={}, retries={"total_max_attempts": 1}, request_checksum_calculation="when_required")
        session = boto3.Session(ACCESS_KEY, SECRET_KEY, region_name="us-east-1")
        return session.client("s3", endpoint_url=self.endpoint, config=config)


def isolate() -> None:
    """For this process, and those that it goes on to start."""
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        del os.environ[name]
    os.environ.update(ISOLATION)


def weed_program() -> str:
    """The one on the PATH, or else conda-forge's, which is installed on first use."""
    prefix = cache_folder() / "seaweedfs"
    if found := shutil.which("weed") or shutil.which("weed", path=prefix / "bin"):
        return found
    if not shutil.which("micromamba"):
        raise NotInstalled("The S3 tests need SeaweedFS's weed on the PATH, or micromamba to install it.")
    install = ["micromamba", "create", "--yes", "--quiet", "--override-channels", "--channel=conda-forge"]
    subprocess.run([*install, f"--prefix={prefix}", "seaweedfs=4"], check=True, stdout=sys.stderr)
    return str(prefix / "bin/weed")


def _free_ports(count: int) -> list[int]:
    with contextlib.ExitStack() as probes:
        return [probes.enter_context(socket.create_server((HOST, 0))).getsockname()[1] for _ in range(count)]


@contextlib.contextmanager
def seaweedfs() -> Iterator[ObjectStore]:
    names = [f"{part}.port{kind}" for part in PARTS for kind in ("", ".grpc")]
    ports = dict(zip(names, _free_ports(len(names))))
    keys = {"accessKey": ACCESS_KEY, "secretKey": SECRET_KEY}
    identity = {"name": "tester", "credentials": [keys], "actions": ["Admin", "Read", "List", "Write"]}
    with tempfile.TemporaryDirectory(prefix="piezo-s3-") as folder:
        Path(folder, "s3.json").write_text(json.dumps({"identities": [identity]}))
        flags = {
            **ports,
            "dir": folder,
            "ip": HOST,
            "ip.bind": HOST,
            "s3.ip.bind": HOST,
            "s3.config": f"{folder}/s3.json",
            "s3.port.iceberg": 0,
            "s3.localSocket": f"{folder}/s3.sock",
            "filer.localSocket": f"{folder}/filer.sock",
            "master.telemetry": "false",
            "master.peers": "none",
            "master.volumeSizeLimitMB": 30_000,
            "volume.max": 100,
            "volume.minFreeSpace": "0",
        }
        command = [weed_program(), "server", "-s3", *(f"-{name}={value}" for name, value in flags.items())]
        try:
            with _serving(command, ports["s3.port"], folder) as store:
                time.sleep(WARM_UP_SECONDS)
                yield store
        finally:
            for part in PARTS:
                Path(f"/tmp/seaweedfs-{part}-grpc-{ports[f'{part}.port.grpc']}.sock").unlink(missing_ok=True)


@contextlib.contextmanager
def moto() -> Iterator[ObjectStore]:
    """It checks no credentials."""
    [port] = _free_ports(1)
    command = [sys.executable, "-m", "moto.server", f"--host={HOST}", f"--port={port}"]
    with tempfile.TemporaryDirectory(prefix="piezo-s3-") as folder, _serving(command, port, folder) as store:
        yield store


@contextlib.contextmanager
def _serving(command: Sequence[str], port: int, folder: str) -> Iterator[ObjectStore]:
    isolate()
    store = ObjectStore(f"http://{HOST}:{port}")
    log = Path(folder, "log")
    with log.open("w") as output, subprocess.Popen(command, cwd=folder, stdout=output, stderr=output) as process:
        try:
            deadline = time.monotonic() + SECONDS_TO_START
            client = store.client()
            while not _takes_objects(client):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"{command[0]} did not start:\n{log.read_text()[-2000:]}")
                time.sleep(0.2)
            yield store
        finally:
            process.kill()


def _takes_objects(client: Any) -> bool:
    try:
        if not client.list_buckets()["Buckets"]:
            client.create_bucket(Bucket=BUCKET)
        client.put_object(Bucket=BUCKET, Key="ready", Body=b"yes")
    except (BotoCoreError, ClientError):
        return False
    return True


if __name__ == "__main__":
    try:
        with seaweedfs() as served:
            print(json.dumps(served.settings), flush=True)
            sys.stdin.read()
    except NotInstalled as missing:
        sys.exit(str(missing))
