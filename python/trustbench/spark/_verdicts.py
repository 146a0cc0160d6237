"""A model's verdicts on a table of features, and the accounts that it is least sure of."""

from collections.abc import Iterator
from typing import Literal

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import StructType

from .._errors import SettingError, warn_all
from .._model import Model, as_model
from .._tables import PathName
from ._arrow import batches, empty, keep_to_the_task, numbered, schema_of

# The warnings that the input is unlike the training data rest on this many accounts.
SAMPLE = 10_000


def predict(
    model: Model | PathName, table: DataFrame, *, explain: bool = False, abstain: float | None = None
) -> DataFrame:
    """What `Model.predict` gives, for a table from `features`."""
    model = as_model(model)
    native, (needed, features) = model._native, _columns_for(model, table)
    schema = _try_on_a_sample(model, needed, features, explain, abstain)

    def of_partition(partition: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        keep_to_the_task()
        for batch in partition:
            yield from batches(native.verdicts(batch.rename_columns(needed), explain, abstain)[0], schema)

    return features.mapInArrow(of_partition, schema)


def query(
    model: Model | PathName,
    table: DataFrame,
    n: int = 100,
    *,
    strategy: Literal["uncertainty", "margin", "entropy", "random"] = "margin",
    seed: int = 0,
) -> DataFrame:
    """The `n` rows of a table from `features` that are most worth labelling, the best first. `seed` settles ties.

    `Study.import_` takes the result. A column `label` is left out, so that no verdict is imported as an answer.
    """
    if not 1 <= n <= 1_000_000:
        raise SettingError(f"n cannot be {n}; it must be from 1 to 1,000,000")
    if not 0 <= seed < 2**64:
        raise SettingError(f"seed cannot be {seed}; it must be a whole number from 0 up")
    model = as_model(model)
    native, (needed, features), table = model._native, _columns_for(model, table), table.drop("label")
    native.sort_keys(empty(features).rename_columns(needed), strategy, seed)
    _try_on_a_sample(model, needed, features, False, None)
    names, rows = table.columns, numbered(table)
    schema = StructType(list(rows.schema.fields)).add("place", "long").add("draw", "double")

    def of_partition(partition: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        keep_to_the_task()
        for batch in partition:
            places = pa.table(native.sort_keys(batch.rename_columns(names).select(needed), strategy, seed))
            yield pa.record_batch([*batch.columns, *(keys.combine_chunks() for keys in places.columns)], schema.names)

    best = rows.mapInArrow(of_partition, schema).orderBy("place", "draw", rows.columns[names.index("id")]).limit(n)
    return best.drop("place", "draw").toDF(*names)


def _columns_for(model: Model, table: DataFrame) -> tuple[list[str], DataFrame]:
    """The names of those that the model reads, and the columns themselves, numbered."""
    if not isinstance(table, DataFrame):
        raise TypeError(f"expected a Spark table from trustbench.spark.features, not {type(table).__name__}")
    names = [name for name in ("id", "handle", *model.features) if name in table.columns]
    return names, numbered(table).select(*(f"c{table.columns.index(name)}" for name in names))


def _try_on_a_sample(
    model: Model, names: list[str], features: DataFrame, explain: bool, abstain: float | None
) -> StructType:
    """Fails or warns on the driver, before the executors start. Gives the columns of the verdicts."""
    verdicts, _ = model._native.verdicts(empty(features).rename_columns(names), explain, abstain)
    sample = features.orderBy(F.xxhash64(features.columns[0])).limit(SAMPLE).toArrow().rename_columns(names)
    _, warnings = model._native.verdicts(sample, False, None)
    warn_all(warnings if len(sample) < SAMPLE else [f"in a sample of {SAMPLE:,} accounts, {text}" for text in warnings])
    return schema_of(verdicts)
