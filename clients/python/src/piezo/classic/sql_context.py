from __future__ import annotations

from typing import Any

from piezo.classic.context import SparkContext


class SQLContext:
    """Spark 1's entry point. What is not defined here is the session's member of the same name."""

    def __init__(self, sparkContext: SparkContext, sparkSession: Any = None) -> None:
        self._sc = sparkContext
        self.sparkSession: Any = sparkSession or sparkContext._session()

    @classmethod
    def getOrCreate(cls, sc: SparkContext) -> SQLContext:
        return cls(sc)

    def newSession(self) -> SQLContext:
        return type(self)(self._sc, self.sparkSession.newSession())

    def setConf(self, key: str, value: Any) -> None:
        self.sparkSession.conf.set(key, value)

    def getConf(self, key: str, *default: Any) -> Any:
        return self.sparkSession.conf.get(key, *default)

    def registerFunction(self, name: str, f: Any, returnType: Any = None) -> Any:
        return self.sparkSession.udf.register(name, f, returnType)

    def registerDataFrameAsTable(self, df: Any, tableName: str) -> None:
        df.createOrReplaceTempView(tableName)

    def dropTempTable(self, tableName: str) -> None:
        self.sparkSession.catalog.dropTempView(tableName)

    def tables(self, dbName: str | None = None) -> Any:
        database = "" if dbName is None else f" IN `{dbName.replace('`', '``')}`"
        return self.sparkSession.sql(f"SHOW TABLES{database}")

    def tableNames(self, dbName: str | None = None) -> list[str]:
        return [row.tableName for row in self.tables(dbName).collect()]

    def __getattr__(self, name: str) -> Any:
        in_catalog = name in ("cacheTable", "uncacheTable", "clearCache", "createExternalTable", "refreshTable")
        return getattr(self.sparkSession.catalog if in_catalog else self.sparkSession, name)
