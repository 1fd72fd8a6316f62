"""`_jconf`."""

from __future__ import annotations

from typing import Any

from pyspark.sql.connect import proto

from piezo.classic.jvm.members import JavaObject

_ARROW = "spark.sql.execution.arrow.pyspark"
_FLAGS = {
    "arrowPySparkEnabled": f"{_ARROW}.enabled",
    "arrowPySparkFallbackEnabled": f"{_ARROW}.fallback.enabled",
    "arrowPySparkSelfDestructEnabled": f"{_ARROW}.selfDestruct.enabled",
    "arrowUseLargeVarTypes": "spark.sql.execution.arrow.useLargeVarTypes",
    "arrowSafeTypeConversion": "spark.sql.execution.pandas.convertToArrowArraySafely",
    "inferDictAsStruct": "spark.sql.pyspark.inferNestedDictAsStruct.enabled",
    "legacyInferArrayTypeFromFirstElement": "spark.sql.pyspark.legacy.inferArrayTypeFromFirstElement.enabled",
    "legacyInferMapStructTypeFromFirstItem": "spark.sql.pyspark.legacy.inferMapTypeFromFirstPair.enabled",
    "caseSensitiveAnalysis": "spark.sql.caseSensitive",
    "ansiEnabled": "spark.sql.ansi.enabled",
}
_TEXTS = {
    "sessionLocalTimeZone": "spark.sql.session.timeZone",
    "pandasStructHandlingMode": "spark.sql.execution.pandas.structHandlingMode",
}


class SqlConf(JavaObject):
    java_name = "org.apache.spark.sql.internal.SQLConf"

    def __init__(self, spark: Any) -> None:
        self._spark = spark

    def getConfs(self, keys: list[str]) -> list[str | None]:
        operation = proto.ConfigRequest.Operation(get_option=proto.ConfigRequest.GetOption(keys=keys))
        return [value for _, value in self._spark.client.config(operation).pairs]

    def getConfString(self, key: str, *default: str) -> Any:
        return self._spark.conf.get(key, *default)

    def setConfString(self, key: str, value: str) -> None:
        self._spark.conf.set(key, value)

    def contains(self, key: str) -> bool:
        return self._spark.conf.get(key, None) is not None

    get = getConfString
    set = setConfString

    def __getattr__(self, name: str) -> Any:
        if name in _FLAGS:
            return lambda: str(self.getConfs([_FLAGS[name]])[0]).lower() == "true"
        if name in _TEXTS:
            return lambda: self.getConfs([_TEXTS[name]])[0]
        return super().__getattr__(name)
