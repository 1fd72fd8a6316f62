"""Who may connect, and what they may touch."""

import os
import subprocess
import zlib

import grpc
import pytest
from pyspark.errors import PySparkException
from pyspark.sql import functions as F
from pyspark.sql.connect import proto

from piezo.command import piezo_command

TOKEN = "open-sesame-7"


@pytest.fixture
def token_file(tmp_path):
    (tmp_path / "token").write_text(f"{TOKEN}\n")
    return tmp_path / "token"


def refusal(*flags):
    ended = subprocess.run([*piezo_command(), "serve", "--port=0", *flags], capture_output=True, text=True, timeout=30)
    assert (ended.returncode, ended.stdout) == (1, "")
    return ended.stderr


def test_every_call_needs_the_token(servers, connect, token_file):
    server = servers("--token-file", token_file)
    assert connect(f"{server.url}/;token={TOKEN}").range(3).count() == 3
    methods = proto.base_pb2.DESCRIPTOR.services_by_name["SparkConnectService"].methods
    paths = [*(f"/spark.connect.SparkConnectService/{m.name}" for m in methods), "/grpc.health.v1.Health/Check"]
    with grpc.insecure_channel(f"127.0.0.1:{server.port}") as channel:
        for path in paths:
            for metadata in [], [("authorization", f"Bearer {TOKEN}x")], [("authorization", TOKEN)]:
                with pytest.raises(grpc.RpcError) as caught:
                    channel.unary_unary(path)(b"", metadata=metadata)
                assert caught.value.code() == grpc.StatusCode.UNAUTHENTICATED
    assert "Session opened" in server.logged()
    assert TOKEN not in server.logged()


def test_a_token_from_the_environment_is_kept_from_python_functions(servers, connect, monkeypatch):
    monkeypatch.setenv("SPARK_CONNECT_AUTHENTICATE_TOKEN", TOKEN)
    server = servers()
    seen = F.udf(lambda _: os.environ.get("SPARK_CONNECT_AUTHENTICATE_TOKEN"))
    assert connect(server.url).range(1).select(seen("id")).first()[0] is None
    with pytest.raises(PySparkException, match="needs its token"):
        connect(f"{server.url}/;token=wrong").range(1).collect()


def test_tls(servers, connect, token_file, tmp_path, monkeypatch):
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName=DNS:localhost"
    subprocess.run([*request.split(), "-keyout", key, "-out", cert], check=True, capture_output=True)
    server = servers("--tls-cert", cert, "--tls-key", key, "--token-file", token_file)
    monkeypatch.setenv("GRPC_DEFAULT_SSL_ROOTS_FILE_PATH", str(cert))
    assert connect(f"{server.url}/;use_ssl=true;token={TOKEN}").range(3).count() == 3
    with grpc.insecure_channel(f"127.0.0.1:{server.port}") as plain, pytest.raises(grpc.RpcError) as caught:
        plain.unary_unary("/grpc.health.v1.Health/Check")(b"")
    assert caught.value.code() == grpc.StatusCode.UNAVAILABLE
    assert "go together" in refusal("--tls-cert", cert)
    assert "not a certificate and its key" in refusal("--tls-cert", cert, "--tls-key", cert)


def test_a_host_that_is_not_known_to_be_loopback_needs_a_token(tmp_path):
    # 127.1 is loopback, so nothing would be exposed if this failed, but the server does not take it for that.
    assert "--insecure" in refusal("--host=127.1")
    (tmp_path / "empty").touch()
    assert "cannot be empty" in refusal("--host=127.1", "--token-file", tmp_path / "empty")


def test_allow_path_and_no_python(servers, connect, tmp_path):
    inside, outside = tmp_path / "inside", tmp_path / "inside-not"
    for folder in inside, outside:
        folder.mkdir()
        (folder / "a.txt").write_text(folder.name)
    (inside / "link").symlink_to(outside)
    spark = connect(servers("--allow-path", inside, "--no-python").url)
    assert spark.read.text(str(inside / "a.txt")).first()[0] == "inside"
    spark.range(1).write.json(str(inside / "written"))
    spark.range(1).write.saveAsTable("managed")
    for attempt in [
        lambda: spark.read.text(str(outside)).collect(),
        lambda: spark.read.text(f"{inside}/../inside-not/a.txt").collect(),
        lambda: spark.read.text(f"{inside}/link/a.txt").collect(),
        lambda: spark.read.text(f"{inside}/l*/*.txt").collect(),
        lambda: spark.read.option("recursiveFileLookup", True).text(str(inside)).collect(),
        lambda: spark.sql(f"SELECT * FROM text.`{outside}`").collect(),
        lambda: spark.range(1).write.mode("overwrite").json(str(outside)),
        lambda: spark.range(1).write.json(f"{inside}/link/new"),
        lambda: spark.sql(f"CREATE TABLE t USING json LOCATION '{outside}/t' AS SELECT 1"),
    ]:
        with pytest.raises(PySparkException, match="--allow-path"):
            attempt()
    assert os.listdir(outside) == ["a.txt"]
    with pytest.raises(PySparkException, match="--no-python"):
        spark.range(1).select(F.udf(str)("id")).collect()


def upload(spark, name, data, crc):
    request = proto.AddArtifactsRequest(session_id=spark.session_id, user_context={"user_id": spark.client._user_id})
    request.batch.artifacts.add(name=name, data={"data": data, "crc": crc})
    return spark.client._stub.AddArtifacts(iter([request]), metadata=spark.client._builder.metadata())


@pytest.mark.parametrize("name", ["files/../a", "files//a", "files/a\\..\\b", "files/", "/files/a/.."])
def test_an_artifact_cannot_leave_its_folder(spark, name):
    with pytest.raises(grpc.RpcError, match="INVALID_ARTIFACT_PATH"):
        upload(spark, name, b"", 0)


def test_an_artifact_is_kept_only_if_its_checksum_matches_and_only_for_its_session(spark, connect, server_url):
    assert not upload(spark, "cache/a", b"data", 1).artifacts[0].is_crc_successful
    assert not spark.client._artifact_manager.is_cached_artifact("a")
    assert upload(spark, "cache/a", b"data", zlib.crc32(b"data")).artifacts[0].is_crc_successful
    assert spark.client._artifact_manager.is_cached_artifact("a")
    assert not connect(server_url).client._artifact_manager.is_cached_artifact("a")
