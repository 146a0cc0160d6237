"""Runs a job's rounds. The native module says what each does; Spark shuffles the packed tables between them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession, is_remote

from .. import _native
from .._errors import Error, warn_all
from ._arrow import Batches, batches, numbered_schema, unpack
from ._job import Recipe
from ._mail import DRIVER, ERROR, REPORT, Mail, mail_of, raise_again
from ._read import Input, read

RESULT = "result"


def check_session(spark: SparkSession) -> None:
    if not isinstance(spark, SparkSession) or is_remote():
        raise TypeError("the first argument must be a SparkSession, and not one of Spark Connect")
    if int(spark.version.partition(".")[0]) < 4:
        raise Error(f"trustbench.spark needs Spark 4.0 or later, and the cluster has {spark.version}")


@dataclass
class Round:
    """Its method runs on the executors."""

    recipe: Recipe
    described: str
    tasks: int
    # The tables that it takes, each without rows.
    empty: dict[str, bytes]

    def run(self, mail: Iterable[Mail]) -> Iterator[Mail]:
        parts: dict[str, list[bytes]] = {name: [] for name in self.empty}
        for task, (name, packed) in mail:
            if task != DRIVER and name in parts:
                parts[name].append(packed)
            elif task != DRIVER:
                yield task % self.tasks, (name, packed)
        if any(parts.values()):
            tables = {name: _whole(empty, parts.pop(name)) for name, empty in self.empty.items()}
            yield from mail_of(lambda: self.recipe.job().step(self.described, tables))


def _for_the_driver(mail: Iterable[Mail]) -> Iterator[tuple[str, bytes]]:
    tables = {}
    for _, (name, content) in mail:
        if name in (REPORT, ERROR):
            yield name, content
        else:
            tables[name] = content
    yield from tables.items()


def _results(mail: Iterable[Mail]) -> Iterator[tuple[bytes]]:
    return ((packed,) for task, (name, packed) in mail if task != DRIVER and name == RESULT)


def _whole(empty: bytes, parts: Iterable[bytes | pa.Buffer]) -> pa.Table:
    """With null for the columns that a part lacks."""
    return pa.concat_tables([unpack(packed) for packed in (empty, *parts)], promote_options="default")


def _rows(empty: bytes, results: Batches) -> Batches:
    for batch in results:
        yield from batches(_whole(empty, (packed.as_buffer() for packed in batch["packed"])).combine_chunks())


def run(spark: SparkSession, job: _native.Job, recipe: Recipe, inputs: Sequence[Input]) -> DataFrame:
    """The job's result, computed and cached. Spark keeps each shuffle, and computes what an executor loses again."""
    wanted, context = str(spark.conf.get("spark.sql.shuffle.partitions")), spark.sparkContext
    tasks = int(wanted) if wanted.isdigit() else 200
    driver, mail = _native.Driver(job, tasks, context.defaultParallelism), read(spark, recipe, inputs, tasks)
    empty: dict[str, bytes] = {}
    while True:
        mail = mail.partitionBy(tasks + 1, int)
        told = context.runJob(mail, _for_the_driver, [tasks])
        if errors := [content for name, content in told if name == ERROR]:
            raise_again(min(errors).decode())
        empty |= dict(told)
        following, warnings = driver.next([content.decode() for name, content in told if name == REPORT])
        warn_all(warnings)
        if following is None:
            break
        described, needed, takes = following
        mail = mail.coalesce(needed) if needed < tasks else mail
        tasks = needed
        mail = mail.mapPartitions(Round(recipe, described, tasks, {name: empty[name] for name in takes}).run)

    columns = unpack(empty[RESULT])
    packed = spark.createDataFrame(mail.mapPartitions(_results), "packed binary")
    result = (
        packed.mapInArrow(partial(_rows, empty[RESULT]), numbered_schema(columns)).toDF(*columns.column_names).persist()
    )
    result.count()
    return result
