"""A model's verdicts on a table of features, and the accounts that it is least sure of."""

from typing import Literal

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import StructType

from .._errors import Error, SettingError, warn_all
from .._model import Model, as_model
from .._tables import PathName
from ._arrow import Batches, batches, keep_to_the_task, numbered, numbered_schema
from ._mail import error_as_text, raise_again

# The warnings that the input is unlike the training data rest on about this many accounts.
SAMPLE = 10_000


def predict(
    model: Model | PathName, table: DataFrame, *, explain: bool = False, abstain: float | None = None
) -> DataFrame:
    """What `Model.predict` gives, for a table from `features`."""
    model = as_model(model)
    native, (needed, features) = model._native, _columns_for(model, table)
    columns = pa.table(native.verdicts(_empty(features, needed), explain, abstain)[0])
    _try_on_a_sample(model, needed, features)

    def of_partition(partition: Batches) -> Batches:
        keep_to_the_task()
        for batch in partition:
            yield from batches(native.verdicts(batch.rename_columns(needed), explain, abstain)[0])

    return features.mapInArrow(of_partition, numbered_schema(columns)).toDF(*columns.column_names)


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
    native.sort_keys(_empty(features, needed), strategy, seed)
    _try_on_a_sample(model, needed, features)
    names, rows = table.columns, numbered(table)
    schema = StructType(list(rows.schema.fields)).add("place", "long").add("draw", "double")

    def of_partition(partition: Batches) -> Batches:
        keep_to_the_task()
        for batch in partition:
            places = pa.table(native.sort_keys(batch.rename_columns(names).select(needed), strategy, seed))
            yield pa.record_batch([*batch.columns, *(keys.combine_chunks() for keys in places.columns)], schema.names)

    best = rows.mapInArrow(of_partition, schema).orderBy("place", "draw", rows.columns[names.index("id")]).limit(n)
    return best.drop("place", "draw").toDF(*names).drop("document_texts", "document_contacts")


def _columns_for(model: Model, table: DataFrame) -> tuple[list[str], DataFrame]:
    """The names of those that the model reads, and the columns themselves, numbered."""
    if not isinstance(table, DataFrame):
        raise TypeError(f"expected a Spark table from trustbench.spark.features, not {type(table).__name__}")
    names = [name for name in (*model._native.columns_read(), "handle") if name in table.columns]
    return names, numbered(table).select(*(f"c{table.columns.index(name)}" for name in names))


def _empty(features: DataFrame, names: list[str]) -> pa.Table:
    """For trying a call on the driver, before the executors start."""
    return features.limit(0).toArrow().rename_columns(names)


def _try_on_a_sample(model: Model, names: list[str], features: DataFrame) -> None:
    """Fails or warns on the driver. One executor does the work, as the rows may hold posts."""
    native, step = model._native, -(-features.count() // SAMPLE)

    def doubts(partition: Batches) -> Batches:
        keep_to_the_task()
        if rows := list(partition):
            sample = pa.Table.from_batches(rows).rename_columns(names)
            scope = f"in a sample of {len(sample):,} accounts, " if step > 1 else ""
            try:
                told = [(False, scope + text) for text in native.verdicts(sample, False, None)[1]]
            except Error as error:
                told = [(True, error_as_text(error))]
            yield from (pa.record_batch({"is_error": [is_error], "text": [text]}) for is_error, text in told)

    sample = features.where(F.pmod(F.xxhash64(features.columns[0]), F.lit(max(step, 1))) == 0).repartition(1)
    for told in (
        sample.sortWithinPartitions(features.columns[0]).mapInArrow(doubts, "is_error boolean, text string").collect()
    ):
        if told.is_error:
            raise_again(told.text)
        warn_all([told.text])
