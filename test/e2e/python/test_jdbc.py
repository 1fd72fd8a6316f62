"""What the recorded JDBC cases cannot ask of Spark: confinement, secrets, interrupts, dead servers, SQLite's files."""

import contextlib
import json
import pathlib
import sqlite3
import subprocess
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import pytest
from pyspark.errors import PySparkException
from pyspark.sql import functions as F

from conformance import databases
from conformance.databases import PASSWORD
from conformance.sail import free_port

SERVERS = ["postgresql", "mysql"]
ALL = [*SERVERS, "sqlite"]
ONE_ROW = "CREATE TABLE t (n INTEGER); INSERT INTO t VALUES (1);"
ENDLESS = "WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c) SELECT n FROM c"
SLOW = {
    "postgresql": "SELECT pg_sleep(600)::text AS slow",
    "mysql": "SELECT n AS slow FROM t WHERE sleep(600 * n) = 0",
    "sqlite": f"SELECT n AS slow FROM ({ENDLESS}) WHERE n < 0",
}
RUNNING = {
    "postgresql": "SELECT pid FROM pg_stat_activity WHERE application_name = 'Piezo' AND query LIKE '%\"slow\" FROM%'",
    "mysql": "SELECT id FROM information_schema.processlist WHERE user = 'tester' AND info LIKE '%`slow` FROM%'",
}


def database(kind, setup=""):
    if not databases.is_installed(kind):
        pytest.skip(f"no {kind} server is installed")
    return databases.database(kind, setup)


def load(spark, db, **options):
    return spark.read.format("jdbc").options(**{**db.options, **options}).load()


def eventually(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@pytest.mark.parametrize("kind", ALL)
def test_names_and_values_stay_text(spark, kind):
    db = database(kind, "CREATE TABLE witness (n INTEGER);")
    name = "a\"`'); DROP TABLE witness; --"
    texts = ["'); DROP TABLE witness; --", "\\'; DROP TABLE witness; --", "\\", "$1 ? :a %s !", "😀\n\x1a"]
    column = F.col("`{}`".format(name.replace("`", "``")))
    spark.createDataFrame([(text,) for text in texts], [name]).write.jdbc(db.url, "t", properties=db.properties)
    lax = {"postgresql": "SET standard_conforming_strings = off", "mysql": "SET sql_mode = 'NO_BACKSLASH_ESCAPES'"}
    for options in {}, {"sessionInitStatement": lax.get(kind, "SELECT 1")}:
        frame = load(spark, db, dbtable="t", **options)
        assert frame.columns == [name]
        for text in texts:
            assert [row[0] for row in frame.where((column == text) & column.endswith(text)).collect()] == [text]
    assert db.run("SELECT count(*) FROM witness") == ["0"]


def test_only_the_wanted_columns_and_rows_are_asked_for(spark):
    db = database("postgresql", "CREATE TABLE t AS SELECT generate_series(0, 2) AS n;")
    frame = load(spark, db, query="SELECT n, 2 / n AS share FROM t")
    assert frame.select("n").count() == 3
    assert [row.share for row in frame.where("n = 1 OR n = 2").collect()] == [2, 1]
    with pytest.raises(PySparkException, match="division by zero"):
        frame.collect()


@pytest.mark.parametrize("kind", ALL)
def test_rows_are_streamed(spark, kind):
    db = database(kind)
    digits = " UNION ALL ".join(f"SELECT {n} AS n" for n in range(10))
    endless = {"mysql": "SELECT t0.n FROM " + ", ".join(f"({digits}) t{i}" for i in range(12))}.get(kind, ENDLESS)
    assert len(load(spark, db, query=endless).limit(30_000).collect()) == 30_000


@pytest.mark.parametrize("kind", ALL)
def test_an_interrupt_stops_the_database_too(spark, kind):
    db = database(kind, ONE_ROW)
    frame = load(spark, db, query=SLOW[kind])
    assert frame.columns == ["slow"]
    with ThreadPoolExecutor() as pool:
        rows = pool.submit(frame.collect)
        eventually(lambda: db.run(RUNNING[kind])) if kind in SERVERS else time.sleep(0.5)
        eventually(spark.interruptAll)
        with pytest.raises(PySparkException, match="OPERATION_CANCELED"):
            rows.result(60)
    if kind in SERVERS:
        eventually(lambda: not db.run(RUNNING[kind]))
    assert load(spark, db, dbtable="t").count() == 1


@pytest.mark.parametrize("kind", SERVERS)
def test_a_connection_that_is_cut_fails_its_query(spark, kind):
    db = database(kind, ONE_ROW)
    with ThreadPoolExecutor() as pool:
        rows = pool.submit(load(spark, db, query=SLOW[kind]).collect)
        (process,) = eventually(lambda: db.run(RUNNING[kind]))
        db.run(f"SELECT pg_terminate_backend({process})" if kind == "postgresql" else f"KILL {process}")
        with pytest.raises(PySparkException, match=r"(?i)FAILED_JDBC.*connection"):
            rows.result(60)
    assert load(spark, db, dbtable="t").count() == 1


@pytest.mark.parametrize("kind", SERVERS)
def test_errors_name_their_cause(spark, kind):
    db = database(kind, ONE_ROW)
    for options, cause in [
        ({"password": "not-this-one"}, "authentication failed|Access denied"),
        ({"url": f"jdbc:{kind}://127.0.0.1:{free_port()}/shop"}, "ECONNREFUSED"),
        ({"url": f"{db.url}x"}, "does not exist|Access denied"),
        ({"dbtable": "absent"}, "absent.* (does not|doesn't) exist"),
        ({"url": f"{db.url}?socketFactory=Mine"}, "PIEZO_NOT_SUPPORTED.*socketfactory"),
        ({"keytab": "mine"}, "PIEZO_NOT_SUPPORTED.*keytab"),
        ({"url": db.url.replace("//", f"//tester:{PASSWORD}@")}, "this form of JDBC URL"),
        ({"user": "tester\0database\0template1"}, "cannot hold a NUL"),
    ]:
        with pytest.raises(PySparkException, match=cause) as caught:
            load(spark, db, **{"dbtable": "t", **options}).collect()
        assert PASSWORD not in str(caught.value)
        assert "not-this-one" not in str(caught.value)


@pytest.mark.parametrize("kind", ALL)
def test_a_write_that_fails_adds_no_row(spark, kind):
    db = database(kind, ONE_ROW)
    rows = spark.range(0, 5000, 1, 4).selectExpr("CAST(id + 1 / (4999 - id) AS int) AS n")
    with pytest.raises(PySparkException, match="DIVIDE_BY_ZERO"):
        rows.write.jdbc(db.url, "t", "append", db.properties)
    with pytest.raises(PySparkException, match="no type for map"):
        spark.sql("SELECT map(1, 2) AS n").write.jdbc(db.url, "t", "overwrite", db.properties)
    assert db.run("SELECT * FROM t") == ["1"]


def test_times_are_in_the_zone_of_the_machine(servers, connect):
    """The answers are those of a Spark whose JVM is in that zone."""
    spark = connect(servers(TZ="America/New_York").url)
    spark.conf.set("spark.sql.session.timeZone", "UTC")
    times = spark.sql(
        "SELECT TIMESTAMP'2020-07-02 03:04:05' a, TIMESTAMP_NTZ'2020-07-02 03:04:05' b, DATE'2020-07-02' d"
    )
    for kind, stored in [
        ("postgresql", "2020-07-02 03:04:05+00|2020-07-02 03:04:05|2020-07-02"),
        ("mysql", "2020-07-01 23:04:05\t2020-07-01 23:04:05\t2020-07-02"),
        ("sqlite", "1593659045000|1593659045000|1593662400000"),
    ]:
        db = database(kind, "CREATE TABLE twice (a TIMESTAMP NULL); INSERT INTO twice VALUES ('2020-11-01 01:30:00');")
        times.write.jdbc(db.url, "t", properties=db.properties)
        assert db.run("SELECT * FROM t") == [stored]
        assert load(spark, db, dbtable="t").select("a", "d").collect() == times.select("a", "d").collect()
        assert str(load(spark, db, dbtable="twice").first().a) == "2020-11-01 06:30:00"


def test_passwords_are_shown_nowhere(servers, connect):
    db = database("postgresql", ONE_ROW)
    server = servers("--ui-port=0")
    spark = connect(server.url)
    url = f"{db.url}?user=tester&password={PASSWORD}"
    spark.sql(f"CREATE TABLE a USING jdbc OPTIONS (url '{url}', dbtable 't')")
    spark.sql(f"CREATE TABLE b USING jdbc OPTIONS (url '{db.url}', user 'tester', password '{PASSWORD}', dbtable 't')")
    spark.sql(f"CREATE TEMPORARY VIEW c USING jdbc OPTIONS (url '{url}', dbtable 't')")
    with pytest.raises(PySparkException):
        spark.sql(f"CREATE TABLE d USING jdbc OPTIONS (password '{PASSWORD}' url '{url}')")
    spark.sql("INSERT INTO a SELECT * FROM b JOIN c USING (n)")
    statements = ["SHOW TABLE EXTENDED LIKE '*'", "DESCRIBE EXTENDED c", "EXPLAIN EXTENDED SELECT * FROM a, b, c"]
    for table in "ab":
        statements += [f"{form} {table}" for form in ("SHOW CREATE TABLE", "SHOW TBLPROPERTIES", "DESCRIBE EXTENDED")]
        statements += [f"SHOW TBLPROPERTIES {table} ('option.password')", f"SHOW TBLPROPERTIES {table} ('url')"]
    shown = [str(spark.sql(statement).collect()) for statement in statements]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    shown.append(opener.open(f"{server.ui_url.rstrip('/')}/api/overview").read().decode())
    for query in json.loads(shown[-1])["queries"]:
        shown.append(opener.open(f"{server.ui_url.rstrip('/')}/api/queries/{query['id']}/plan").read().decode())
    assert "CREATE TABLE b USING jdbc" in "".join(shown)
    assert PASSWORD not in "".join([*shown, server.logged()])


def test_the_servers_own_credentials_are_never_used(servers, connect, tmp_path):
    db = database("postgresql", ONE_ROW)
    (tmp_path / ".pgpass").write_text(f"*:*:*:*:{PASSWORD}\n")
    (tmp_path / ".pgpass").chmod(0o600)
    variables = {"PGUSER": "tester", "PGOPTIONS": "-c search_path=nowhere", "PGSSLMODE": "require"}
    for own in {"PGPASSWORD": PASSWORD}, {"PGPASSFILE": str(tmp_path / ".pgpass")}:
        spark = connect(servers(**variables, **own).url)
        for properties in {}, {"user": "tester"}, {"user": "tester", "password": ""}:
            with pytest.raises(PySparkException, match="asks for a password"):
                spark.read.jdbc(db.url, "t", properties=properties).collect()
        assert load(spark, db, dbtable="t").count() == 1


def test_a_confined_server_reaches_only_what_it_is_allowed(servers, connect, tmp_path):
    postgresql, mysql, outside = (database(kind, ONE_ROW) for kind in ALL)
    spark = connect(servers("--allow-path", tmp_path, "--allow-store", postgresql.url).url)
    assert load(spark, postgresql, dbtable="t").count() == 1
    for url in mysql.url, f"{postgresql.url}2", f"{postgresql.url}%2F", postgresql.url.removesuffix("postgres"):
        with pytest.raises(PySparkException, match="PIEZO_STORE_NOT_ALLOWED"):
            load(spark, postgresql, url=url, dbtable="t").collect()
        with pytest.raises(PySparkException, match="PIEZO_STORE_NOT_ALLOWED"):
            spark.range(1).write.jdbc(url, "u", properties=postgresql.properties)

    path, inside = outside.url.removeprefix("jdbc:sqlite:"), f"jdbc:sqlite:{tmp_path}/mine.db"
    spark.range(1).write.jdbc(inside, "t")
    (tmp_path / "link.db").symlink_to(path)
    for options in [
        {"url": outside.url},
        {"url": f"jdbc:sqlite:file:{path}"},
        {"url": f"jdbc:sqlite:{tmp_path}/link.db"},
        {"url": inside, "sessionInitStatement": f"ATTACH '{path}' AS other"},
        {"url": inside, "sessionInitStatement": f"ATTACH 'file:{tmp_path}/link.db?immutable=1' AS other"},
        {"url": inside, "sessionInitStatement": f"VACUUM INTO '{path}.copy'"},
        {"url": postgresql.url, "sslmode": "verify-ca", "sslrootcert": path},
    ]:
        with pytest.raises(PySparkException, match="PIEZO_PATH_NOT_ALLOWED"):
            spark.read.format("jdbc").options(dbtable="t", **options).load().collect()
    with pytest.raises(PySparkException, match="PIEZO_PATH_NOT_ALLOWED"):
        spark.range(1).write.option("createTableOptions", f"; VACUUM INTO '{path}.copy'").jdbc(inside, "u")


def test_tls(spark, tmp_path):
    db = database("postgresql")
    encrypted = "SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()"
    with pytest.raises(PySparkException, match="does not support SSL"):
        load(spark, db, query=encrypted, sslmode="require").collect()
    (folder,) = db.run("SHOW data_directory")
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=elsewhere.test -keyout server.key -out server.crt"
    owner = {"user": pathlib.Path(folder).owner()}
    subprocess.run(request.split(), cwd=folder, check=True, capture_output=True, **owner)
    db.run("ALTER SYSTEM SET ssl = on; SELECT pg_reload_conf();")
    try:
        eventually(lambda: load(spark, db, query=encrypted).first()[0])
        assert not load(spark, db, query=encrypted, sslmode="disable").first()[0]
        authority = f"{folder}/server.crt"
        assert load(spark, db, query=encrypted, sslmode="verify-ca", sslrootcert=authority).first()[0]
        with pytest.raises(PySparkException, match="self.signed"):
            load(spark, db, query=encrypted, ssl=True).collect()
        with pytest.raises(PySparkException, match="does not match"):
            load(spark, db, query=encrypted, sslmode="verify-full", sslrootcert=authority).collect()
    finally:
        db.run("ALTER SYSTEM RESET ssl; SELECT pg_reload_conf();")


@pytest.mark.parametrize("mode", ["DELETE", "WAL"])
def test_sqlite_files_stay_sound_when_read_and_written_at_once(spark, tmp_path, mode):
    file = tmp_path / "a.db"
    url = f"jdbc:sqlite:{file}"
    with contextlib.closing(sqlite3.connect(file)) as other:
        other.execute(f"PRAGMA journal_mode = {mode}")
    spark.range(20_000).selectExpr("CAST(id AS int) AS n").write.jdbc(url, "t")
    frame = spark.read.jdbc(url, "t")
    frame.write.jdbc(url, "t", "append")
    with ThreadPoolExecutor() as pool:
        append = spark.sql("SELECT 0 AS n").write.option("busy_timeout", 60_000)
        list(pool.map(lambda _: append.jdbc(url, "t", "append"), range(6)))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.db"]
    with contextlib.closing(sqlite3.connect(file)) as other:
        assert other.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert other.execute("SELECT count(*), sum(n) FROM t").fetchall() == [(40_006, 2 * sum(range(20_000)))]


@pytest.mark.parametrize(("mode", "trace"), [("DELETE", "-journal"), ("WAL", "-shm")])
def test_sqlite_leaves_another_programs_transaction_alone(spark, tmp_path, mode, trace):
    url = f"jdbc:sqlite:{tmp_path}/a.db?busy_timeout=0"
    with contextlib.closing(sqlite3.connect(tmp_path / "a.db")) as other:
        other.executescript(f"PRAGMA journal_mode = {mode}; {ONE_ROW} PRAGMA cache_size = 1;")
        other.execute("INSERT INTO t VALUES (2)")
        assert spark.read.jdbc(url, "t").count() == 1
        with pytest.raises(PySparkException, match=f"a.db{trace}"):
            spark.sql("SELECT 3 AS n").write.jdbc(url, "t", "append")
        # So many that they are written before the commit.
        other.executemany("INSERT INTO t VALUES (?)", [(2,)] * 50_000)
        if mode == "WAL":
            assert spark.read.jdbc(url, "t").count() == 1
        else:
            with pytest.raises(PySparkException, match="A program is writing"):
                spark.read.jdbc(url, "t").count()
        other.commit()
        assert spark.read.jdbc(url, "t").count() == 50_002


def test_sqlite_gives_an_error_for_what_it_cannot_read(spark, tmp_path):
    db = database(
        "sqlite", "CREATE TABLE t (n INTEGER, at TIMESTAMP); INSERT INTO t VALUES (3e9, '2020-01-02 03:04:05.678901');"
    )
    # Spark reads these as -1294967296 and 03:15:23.901.
    for column in "n", "at":
        with pytest.raises(PySparkException, match=f"column {column} holds.*customSchema"):
            load(spark, db, dbtable="t").select(column).collect()
    (tmp_path / "text.db").write_text("This is no database. " * 100)
    for name, cause in ("text.db", "not a database"), ("absent.db", "no file"), ("", "not a file"):
        with pytest.raises(PySparkException, match=cause):
            spark.read.jdbc(f"jdbc:sqlite:{tmp_path}/{name}", "t").collect()
    assert not (tmp_path / "absent.db").exists()
