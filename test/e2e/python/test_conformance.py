"""The conformance suite's own judging, which must be able to fail."""

from xml.etree import ElementTree

import pytest

from conformance import catalog, report
from conformance.outcome import CannotRun, Outcome
from conformance.ratchet import Ratchet
from conformance.suites.cases import verdict
from conformance.target import Target

ROWS = {"schema": ["a:IntegerType()"], "rows": ["(1,)"]}


@pytest.mark.parametrize(
    ("actual", "expected", "wanted"),
    [
        (ROWS, ROWS, "pass"),
        ({**ROWS, "rows": []}, ROWS, "wrong rows"),
        ({**ROWS, "schema": ["a:IntegerType()?"]}, ROWS, "wrong schema"),
        ({"value": "1"}, {"value": "2"}, "wrong rows"),
        ({"error": "X"}, ROWS, "refused"),
        (ROWS, {"error": "X"}, "should fail"),
        ({"error": "Y"}, {"error": "X"}, "wrong error"),
        ({"error": "Y"}, {"error": "_LEGACY_ERROR_TEMP_1"}, "pass"),
    ],
)
def test_verdict(actual, expected, wanted):
    assert verdict(actual, expected) == wanted


def test_a_check_that_has_passed_may_not_fail_again(tmp_path):
    file = tmp_path / "known.txt"
    file.write_text("mended\nnot run\nstill failing\n")
    first = Ratchet(file, [Outcome("a", "mended", "pass"), Outcome("a", "still failing", "refused")])
    assert first.regressions == []
    first.tighten()
    assert file.read_text() == "not run\nstill failing\n"
    assert [one.name for one in Ratchet(file, [Outcome("a", "mended", "refused")]).regressions] == ["mended"]


def test_junit_is_well_formed_whatever_the_detail(tmp_path):
    results = {"cases": [Outcome("joins", "a", "pass"), Outcome("joins", "b", "wrong rows", "<&\x00\ud800")]}
    report.write_junit(results, tmp_path / "out.xml")
    suite = ElementTree.parse(tmp_path / "out.xml").find("testsuite")
    assert suite.attrib == {"name": "cases.joins", "tests": "2", "failures": "1"}
    assert suite.find("testcase/failure").text == "<&\\x00\\ud800"
    assert report.table(results).splitlines()[1].split() == ["cases.joins", "1", "2", "50.0%", "1", "wrong", "rows"]


def test_suites_that_drop_tables_refuse_a_server_that_has_some(spark, server_url):
    spark.sql("CREATE TABLE precious (a INT) USING parquet")
    try:
        with pytest.raises(CannotRun):
            catalog.require_empty(Target(server_url))
    finally:
        spark.sql("DROP TABLE precious")
