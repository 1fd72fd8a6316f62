"""A column as classic PySpark prints it. Libraries read names out of this text."""

from __future__ import annotations

from typing import Any

from pyspark.sql.connect import expressions as nodes

from piezo.classic.mode import IS_SPARK_3

_NAMES = {"==": "=", "not": "!"}
_INFIX = {"+", "-", "*", "/", "%", "=", "<", "<=", ">", ">=", "<=>", "and", "or", "&", "|", "^"}
_SPARK_3_FORMS = {
    "!": "(NOT {})",
    "negative": "(- {})",
    "isnull": "({} IS NULL)",
    "isnotnull": "({} IS NOT NULL)",
    "like": "{} LIKE {}",
}


def column_text(node: Any) -> str:
    if isinstance(node, nodes.ColumnReference):
        return node._unparsed_identifier.replace("``", "\0").replace("`", "").replace("\0", "`")
    if isinstance(node, nodes.UnresolvedStar):
        return "unresolvedstar()" if IS_SPARK_3 else node._unparsed_target or "*"
    if isinstance(node, nodes.LiteralExpression):
        return _literal_text(node)
    if isinstance(node, nodes.SQLExpression):
        return str(node._expr)
    if isinstance(node, nodes.UnresolvedFunction):
        return _call_text(_NAMES.get(node._name, node._name), [column_text(argument) for argument in node._args])
    if isinstance(node, nodes.ColumnAlias):
        return f"{column_text(node._parent if IS_SPARK_3 else node._child)} AS {', '.join(node._alias)}"  # type: ignore[attr-defined]
    if isinstance(node, nodes.CastExpression):
        target = node._data_type if isinstance(node._data_type, str) else node._data_type.simpleString()
        keyword = "TRY_CAST" if getattr(node, "_eval_mode", None) == "try" else "CAST"
        return f"{keyword}({column_text(node._expr)} AS {target.upper()})"
    if isinstance(node, nodes.UnresolvedExtractValue):
        return f"{column_text(node._child)}[{column_text(node._extraction)}]"
    if isinstance(node, nodes.SortOrder):
        direction = f"{'ASC' if node._ascending else 'DESC'} NULLS {'FIRST' if node._nullsFirst else 'LAST'}"
        return f"{column_text(node._child)} {direction}"
    if isinstance(node, nodes.CaseWhen):
        branches = [f"WHEN {column_text(test)} THEN {column_text(value)}" for test, value in node._branches]
        otherwise = [] if node._else_value is None else [f"ELSE {column_text(node._else_value)}"]
        return " ".join(["CASE", *branches, *otherwise, "END"])
    if isinstance(node, nodes.WindowExpression):
        parts = {"PARTITION BY": node._windowSpec._partitionSpec, "ORDER BY": node._windowSpec._orderSpec}
        clauses = [f"{clause} {', '.join(map(column_text, keys))}" for clause, keys in parts.items() if keys]
        return f"{column_text(node._windowFunction)} OVER ({' '.join(clauses)})"
    return repr(node)


def _literal_text(node: nodes.LiteralExpression) -> str:
    value = node._value
    if value is None or isinstance(value, bool):
        return {None: "NULL", True: "true", False: "false"}[value]
    return f"'{value}'" if isinstance(value, str) and not IS_SPARK_3 else repr(node)


def _call_text(name: str, arguments: list[str]) -> str:
    if IS_SPARK_3 and name in _INFIX and len(arguments) == 2:
        return f"({arguments[0]} {name.upper()} {arguments[1]})"
    if IS_SPARK_3 and name in _SPARK_3_FORMS:
        return _SPARK_3_FORMS[name].format(*arguments)
    if IS_SPARK_3 and name == "in":
        return f"({arguments[0]} IN ({', '.join(arguments[1:])}))"
    return f"{name}({', '.join(arguments)})"
