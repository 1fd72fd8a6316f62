"""The ways in which a function can break its side of the bargain, under the names that PySpark gives them."""

from __future__ import annotations

from typing import Any


class ContractError(Exception):
    def __init__(self, condition: str, problem: str) -> None:
        super().__init__(f"[{condition}] {problem}")


class RejectedResult(Exception):
    """A result that Spark's own worker passes on, and that its JVM then fails to read."""


def require_type(result: Any, expected: type, name: str) -> None:
    if not isinstance(result, expected):
        raise ContractError("UDF_RETURN_TYPE", f"The function must give {name}, but gave {type(result).__name__}.")


def require_rows(actual: int, expected: int) -> None:
    if actual != expected:
        raise ContractError("RESULT_ROWS_MISMATCH", f"The function was given {expected} rows, but returned {actual}.")


def require_names(actual: list[Any], expected: list[str]) -> None:
    differences = {"Missing": set(expected) - set(actual), "Unexpected": set(actual) - set(expected)}
    lists = [f" {label}: {', '.join(sorted(map(str, names)))}." for label, names in differences.items() if names]
    if lists:
        raise ContractError(
            "RESULT_COLUMN_NAMES_MISMATCH", f"The result's columns are not the schema's.{''.join(lists)}"
        )


def require_width(actual: int, expected: int, condition: str = "RESULT_COLUMN_SCHEMA_MISMATCH") -> None:
    if actual != expected:
        raise ContractError(condition, f"The schema has {expected} columns, but the result has {actual}.")
