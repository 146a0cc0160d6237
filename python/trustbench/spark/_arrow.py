"""Tables between the native module and Spark."""

import os
from collections.abc import Iterator

import pyarrow as pa
from pyspark import TaskContext
from pyspark.sql import DataFrame
from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_schema
from pyspark.sql.types import StructType

from .._tables import ArrowStream

ROWS_IN_A_BATCH = 10_000


def _narrow(kind: pa.DataType) -> pa.DataType:
    """Spark has no unsigned numbers, no lists with 64-bit offsets, and by default no such text."""
    if pa.types.is_unsigned_integer(kind):
        return pa.int64()
    if pa.types.is_large_list(kind):
        return pa.list_(_narrow(kind.value_type))
    return {pa.large_string(): pa.string(), pa.large_binary(): pa.binary(), pa.null(): pa.string()}.get(kind, kind)


def schema_of(table: ArrowStream) -> StructType:
    return from_arrow_schema(pa.schema((field.name, _narrow(field.type)) for field in pa.table(table).schema))


def empty(table: DataFrame) -> pa.Table:
    """With the columns of a Spark table, and no rows."""
    return to_arrow_schema(table.schema).empty_table()


def batches(table: ArrowStream, schema: StructType, large: bool = False) -> Iterator[pa.RecordBatch]:
    """In the columns of `schema`. Those that the table lacks are null."""
    wanted = to_arrow_schema(schema, prefers_large_types=large)
    for batch in pa.table(table).to_batches(ROWS_IN_A_BATCH):
        # A copy's offsets start at 0, and so fit in 32 bits however long the table is.
        batch = pa.concat_batches([batch])
        columns = [
            batch[field.name].cast(field.type) if field.name in batch.schema.names else pa.nulls(len(batch), field.type)
            for field in wanted
        ]
        yield pa.RecordBatch.from_arrays(columns, schema=wanted)


def whole(table: ArrowStream, schema: StructType, given: pa.Table) -> pa.Table:
    """Spark wants a group's text back in the layout that it was `given` in."""
    large = pa.types.is_large_string(given["id"].type)
    return pa.Table.from_batches(batches(table, schema, large), to_arrow_schema(schema, prefers_large_types=large))


def numbered(table: DataFrame) -> DataFrame:
    """`mapInArrow` fails on a name with a dot."""
    return table.toDF(*(f"c{place}" for place in range(len(table.columns))))


def with_numbers(table: ArrowStream) -> pa.Table:
    """The same names for an Arrow table."""
    arrow = pa.table(table)
    return arrow.rename_columns([f"c{place}" for place in range(arrow.num_columns)])


def keep_to_the_task() -> None:
    """Else each task would start a thread for every core of its machine."""
    if task := TaskContext.get():
        for name in ("POLARS_MAX_THREADS", "RAYON_NUM_THREADS"):
            os.environ.setdefault(name, str(task.cpus()))
