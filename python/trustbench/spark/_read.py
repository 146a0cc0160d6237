"""Reads the input on the executors. Nothing is merged here that another task's rows could change."""

import os
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from pathlib import Path
from typing import TypeAlias

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import StringType, StructField, StructType

from .. import _errors, _native
from .._errors import Error, InputError, SettingError, warn_all
from .._tables import ArrowStream, PathName, path_of, plain
from ._arrow import batches, numbered, schema_of
from ._plan import Plan, Recipe

Input: TypeAlias = PathName | DataFrame | Sequence[PathName | DataFrame]
Share: TypeAlias = list[tuple[PathName, bool]]
Batches: TypeAlias = Iterator[pa.RecordBatch]

# Hadoop needs no host, as in `dbfs:/mnt/x`. A single letter is a drive.
URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:/")
TABLES = ("snapshot", "post", "alias")
MOST_BYTES_IN_A_TASK = 64 << 20
# As Spark weighs it, so that small files spread over the executors too.
COST_OF_A_FILE = 4 << 20
MOST_WARNINGS = 50
COLUMN_KINDS = ("found column", "available column")


@dataclass
class Copies:
    snapshots: DataFrame
    posts: DataFrame
    aliases: DataFrame


def read(plan: Plan, inputs: Sequence[Input]) -> Copies:
    """Each task gives one table. A row's `kind` says which columns it fills, or that it is a message."""
    schemas = dict(zip(TABLES, map(schema_of, plan.job.read([], {})[:3]), strict=True))
    fields = [StructField(f"{kind}_{field.name}", field.dataType) for kind in TABLES for field in schemas[kind]]
    schema = StructType([StructField("kind", StringType()), StructField("message", StringType()), *fields])
    rows = plan.keep(reduce(DataFrame.union, _rows(plan, inputs, Reader(plan.recipe, schema))))
    _tell(rows.where(~F.col("kind").isin(*TABLES, *COLUMN_KINDS)))
    if plan.job.own_columns():
        seen = rows.where(F.col("kind").isin(*COLUMN_KINDS)).select("kind", "message").distinct().collect()
        plan.job.check_own_columns(*({row.message for row in seen if row.kind == kind} for kind in COLUMN_KINDS))

    def of_kind(kind: str) -> DataFrame:
        columns = [F.col(f"{kind}_{name}").alias(name) for name in schemas[kind].names]
        return rows.where(F.col("kind") == kind).select(*columns)

    return Copies(*map(of_kind, TABLES))


def _rows(plan: Plan, inputs: Sequence[Input], reader: "Reader") -> Iterator[DataFrame]:
    def by(step: Callable[[Batches], Batches], table: DataFrame) -> DataFrame:
        return table.mapInArrow(step, reader.schema)

    flat = [item for given in inputs for item in (given if isinstance(given, list | tuple) else [given])]
    if not flat:
        raise SettingError("there is no input; give at least one path or table")
    paths = []
    for number, item in enumerate(flat, 1):
        if isinstance(item, DataFrame):
            yield by(partial(reader.table, f"<input {number}>", item.columns), numbered(item))
        elif not isinstance(item, str | os.PathLike):
            raise TypeError(f"expected a path, a URL or a Spark table, not {type(item).__name__}")
        elif URL.match(name := path_of(item)):
            files = plan.spark.read.format("binaryFile").option("recursiveFileLookup", True).load(name)
            yield by(partial(reader.downloads, name), files.select("path", "content"))
        elif name == "-" or Path(name, "study.toml").exists():
            raise InputError(f"executors cannot read {name}; give them data files, or use trustbench.features")
        else:
            paths.append(os.path.abspath(name))
    if paths:
        tasks = _tasks(paths, plan.partitions)
        yield by(partial(reader.files, tasks), plan.spark.range(0, len(tasks), 1, len(tasks)))


def _tasks(paths: list[str], partitions: int) -> list[Share]:
    shares = [(share, size + COST_OF_A_FILE) for share, size in _native.Job.shares(paths)]
    room = min(MOST_BYTES_IN_A_TASK, sum(cost for _, cost in shares) // partitions)
    tasks: list[Share] = [[]]
    used = 0
    for share, cost in shares:
        if used and used + cost > room:
            tasks.append([])
            used = 0
        tasks[-1] += share
        used += cost
    return tasks


def _tell(messages: DataFrame) -> None:
    """Errors cross as rows: as exceptions they would be retried, and arrive inside Java's stack trace."""
    counted = messages.groupBy("kind", "message").count()
    is_warning = F.col("kind") == "warning"
    rows = counted.orderBy(is_warning, "kind", "message").limit(1000).collect()
    tasks = sum(row["count"] for row in rows if row.kind == "task")
    for row in rows:
        if row.kind.endswith("Error"):
            raise getattr(_errors, row.kind)(row.message)
        if row.kind == "unused map" and row["count"] == tasks:
            raise SettingError(row.message)
    warnings = [row.message for row in rows if row.kind == "warning"]
    if len(warnings) > MOST_WARNINGS:
        warnings[MOST_WARNINGS:] = [f"and {counted.where(is_warning).count() - MOST_WARNINGS:,} more warnings"]
    warn_all(warnings)


@dataclass
class Reader:
    """Its methods run on the executors."""

    recipe: Recipe
    schema: StructType

    def files(self, tasks: list[Share], numbers: Batches) -> Batches:
        for batch in numbers:
            for number in batch["id"].to_pylist():
                yield from self._read(tasks[number], {})

    def table(self, name: str, columns: list[str], partition: Batches) -> Batches:
        if rows := list(partition):
            yield from self._read([(name, False)], {name: plain(pa.Table.from_batches(rows).rename_columns(columns))})

    def downloads(self, given: str, files: Batches) -> Batches:
        for batch in files:
            for url, content in zip(batch["path"].to_pylist(), batch["content"], strict=True):
                with tempfile.TemporaryDirectory() as folder:
                    copy = Path(folder, url.rpartition("/")[2])
                    copy.write_bytes(content.as_buffer())
                    yield from self._read([(copy, not given.endswith(f"/{copy.name}"))], {}, (str(copy), url))

    def _read(self, share: Share, tables: dict[str, ArrowStream], shown_as: tuple[str, str] = ("", "")) -> Batches:
        try:
            snapshots, posts, aliases, told = self.recipe.job().read(share, tables)
        except Error as error:
            messages = [(type(error).__name__, str(error))]
        else:
            messages = [("task", ""), *((kind, text) for kind, texts in told.items() for text in texts)]
            for kind, table in zip(TABLES, map(pa.table, (snapshots, posts, aliases)), strict=True):
                table = table.rename_columns([f"{kind}_{name}" for name in table.column_names])
                yield from batches(table.append_column("kind", pa.repeat(kind, len(table))), self.schema)
        rows = [{"kind": kind, "message": text.replace(*shown_as)} for kind, text in messages]
        yield from batches(pa.Table.from_pylist(rows), self.schema)
