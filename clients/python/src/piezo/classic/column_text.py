"""A column as classic PySpark prints it. Libraries read names out of this text, and tests compare columns by it."""

from __future__ import annotations

import re
from typing import Any

from pyspark.sql import types
from pyspark.sql.connect import expressions as nodes

from piezo.classic.mode import IS_SPARK_3, running_session
from piezo.classic.requests import parse_type

_NAMES = {"==": "=", "not": "!"}
_INFIX = {"+", "-", "*", "/", "%", "=", "<", "<=", ">", ">=", "<=>", "and", "or", "&", "|", "^"}
_SPARK_3_FORMS = {
    "!": "(NOT {})",
    "negative": "(- {})",
    "isnull": "({} IS NULL)",
    "isnotnull": "({} IS NOT NULL)",
    "like": "{} LIKE {}",
}


def column_text(node: Any, quotes_strings: bool = not IS_SPARK_3) -> str:
    def text(inner: Any) -> str:
        return column_text(inner, quotes_strings)

    if isinstance(node, nodes.ColumnReference):
        # Only a name with a dot in it keeps its back quotes.
        return re.sub("`((?:[^`]|``)*)`", lambda part: part[0 if "." in part[1] else 1], node._unparsed_identifier)
    if isinstance(node, nodes.UnresolvedStar):
        return "unresolvedstar()" if IS_SPARK_3 else node._unparsed_target or "*"
    if isinstance(node, nodes.LiteralExpression):
        return _literal_text(node, quotes_strings)
    if isinstance(node, nodes.SQLExpression):
        return str(node._expr)
    if isinstance(node, nodes.UnresolvedFunction):
        return _call_text(_NAMES.get(node._name, node._name), list(map(text, node._args)))
    if isinstance(node, nodes.ColumnAlias):
        names = [name if not IS_SPARK_3 or re.fullmatch(r"\w+", name) else f"`{name}`" for name in node._alias]
        return f"{text(vars(node)['_parent' if IS_SPARK_3 else '_child'])} AS {', '.join(names)}"
    if isinstance(node, nodes.CastExpression):
        keyword = "TRY_CAST" if getattr(node, "_eval_mode", None) == "try" else "CAST"
        return f"{keyword}({text(node._expr)} AS {_type_text(node._data_type)})"
    if isinstance(node, nodes.UnresolvedExtractValue):
        return f"{text(node._child)}[{text(node._extraction)}]"
    if isinstance(node, nodes.SortOrder):
        direction = f"{'ASC' if node._ascending else 'DESC'} NULLS {'FIRST' if node._nullsFirst else 'LAST'}"
        return f"{text(node._child)} {direction}"
    if isinstance(node, nodes.CaseWhen):
        branches = [f"WHEN {text(test)} THEN {text(value)}" for test, value in node._branches]
        otherwise = [] if node._else_value is None else [f"ELSE {text(node._else_value)}"]
        return " ".join(["CASE", *branches, *otherwise, "END"])
    if isinstance(node, nodes.UnresolvedNamedLambdaVariable):
        return ".".join(node._name_parts)
    if isinstance(node, nodes.LambdaFunction):
        body, variables = text(node._function), ", ".join(map(text, node._arguments))
        if IS_SPARK_3:
            return f"lambdafunction({body}, {variables})"
        return f"{variables if len(node._arguments) == 1 else f'({variables})'} -> {body}"
    if isinstance(node, nodes.WindowExpression):
        parts = {"PARTITION BY": node._windowSpec._partitionSpec, "ORDER BY": node._windowSpec._orderSpec}
        clauses = [f"{clause} {', '.join(map(text, keys))}" for clause, keys in parts.items() if keys]
        return f"{text(node._windowFunction)} OVER ({' '.join(clauses)})"
    return repr(node)


def _literal_text(node: nodes.LiteralExpression, quotes_strings: bool) -> str:
    value = node._value
    if value is None or isinstance(value, bool):
        return {None: "NULL", True: "true", False: "false"}[value]
    if isinstance(value, str) and quotes_strings:
        return "'" + re.sub(r"[\\']", r"\\\g<0>", value) + "'"
    return repr(node)


def _call_text(name: str, arguments: list[str]) -> str:
    if IS_SPARK_3 and name in _INFIX and len(arguments) == 2:
        return f"({arguments[0]} {name.upper()} {arguments[1]})"
    if IS_SPARK_3 and name in _SPARK_3_FORMS:
        return _SPARK_3_FORMS[name].format(*arguments)
    if IS_SPARK_3 and name == "in":
        return f"({arguments[0]} IN ({', '.join(arguments[1:])}))"
    return f"{name}({', '.join(arguments)})"


def _type_text(given: types.DataType | str) -> str:
    data_type = parse_type(running_session(), given) if isinstance(given, str) else given
    if isinstance(data_type, types.ArrayType):
        return f"ARRAY<{_type_text(data_type.elementType)}>"
    if isinstance(data_type, types.MapType):
        return f"MAP<{_type_text(data_type.keyType)}, {_type_text(data_type.valueType)}>"
    if isinstance(data_type, types.StructType):
        return f"STRUCT<{', '.join(f'{field.name}: {_type_text(field.dataType)}' for field in data_type)}>"
    return data_type.simpleString().upper()
