"""What the steps of one call share: its settings, and the tables that it keeps meanwhile."""

import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Self

from pyspark.sql import Column, DataFrame, SparkSession, is_remote
from pyspark.sql import functions as F

from .. import _native
from .._errors import warn_all
from .._keywords import Keywords
from ._arrow import keep_to_the_task

FILE_OPTIONS = ("weights", "sources", "seeds")
# Spark hashes buckets to partitions, which evens out only if each gets several.
BUCKETS_IN_A_PARTITION = 8
FEWEST_ROWS, MOST_ROWS = 5_000, 250_000


@dataclass(frozen=True)
class Recipe:
    """Makes the native job on an executor, which need not see the driver's small files."""

    keywords: tuple[tuple[str, tuple[str, ...]], ...]
    files: tuple[tuple[str, str, bytes], ...]
    model: _native.Model | None

    def job(self) -> _native.Job:
        return _job(self)


@lru_cache(maxsize=1)
def _job(recipe: Recipe) -> _native.Job:
    keep_to_the_task()
    with tempfile.TemporaryDirectory() as folder:
        keywords = {name: list(texts) for name, texts in recipe.keywords}
        for number, (option, name, content) in enumerate(recipe.files):
            copy = Path(folder, f"{number}-{name}")
            copy.write_bytes(content)
            keywords.setdefault(option, []).append(str(copy))
        return _native.Job(keywords, recipe.model)


def _as_leaf(table: DataFrame) -> DataFrame:
    """The same rows and lineage, without the query plan.

    Spark spells out a cached table's plan at each use within another, which soon fills the driver's memory. Its
    checkpoints would cut the plan too, but need a shared folder or do not outlast an executor.
    """
    spark, java = table.sparkSession, table._jdf
    rows = java.queryExecution().toRdd()
    return DataFrame(spark._jsparkSession.internalCreateDataFrame(rows, java.schema(), False), spark)


class Plan:
    def __init__(
        self,
        spark: SparkSession,
        options: Mapping[str, object],
        accepted: type,
        model: _native.Model | None = None,
        **fixed: str,
    ) -> None:
        if not isinstance(spark, SparkSession) or is_remote():
            raise TypeError("the first argument must be a SparkSession, and not one of Spark Connect")
        keywords = Keywords()
        keywords.add_options(options, accepted)
        texts = keywords.texts | {name: [text] for name, text in fixed.items()}
        if keywords.tables:
            raise TypeError("on Spark, sources and seeds are paths of files on the driver")
        self.spark = spark
        self.job = _native.Job(texts, model)
        warn_all(self.job.warnings())
        named = [(option, path) for option in FILE_OPTIONS for path in texts.pop(option, [])]
        files = tuple((option, os.path.basename(path), Path(path).read_bytes()) for option, path in named)
        self.recipe = Recipe(tuple((name, tuple(values)) for name, values in texts.items()), files, model)
        partitions = str(spark.conf.get("spark.sql.shuffle.partitions"))
        self.partitions = int(partitions) if partitions.isdigit() else 200
        self._kept: list[DataFrame] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for table in reversed(self._kept):
            table.unpersist()

    def keep(self, table: DataFrame) -> DataFrame:
        """Until the call ends. Unlike a checkpoint, what is lost with an executor is computed again."""
        self._kept.append(_as_leaf(table).persist())
        return self._kept[-1]

    def result(self, table: DataFrame) -> DataFrame:
        """Computed now, while what it rests on is still kept, and cached for the caller."""
        self.keep(table).count()
        return self._kept.pop()

    def bucket(self, account: str, rows: int) -> Column:
        """One call of the native module does a whole bucket of accounts."""
        buckets = max(rows // MOST_ROWS, min(BUCKETS_IN_A_PARTITION * self.partitions, rows // FEWEST_ROWS), 4)
        return F.pmod(F.xxhash64(account), F.lit(buckets))
