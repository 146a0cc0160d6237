"""Tables between the native module and Spark."""

import os
from collections.abc import Iterator
from typing import TypeAlias

import pyarrow as pa
from pyspark import TaskContext
from pyspark.sql import DataFrame

from .._tables import ArrowStream

Batches: TypeAlias = Iterator[pa.RecordBatch]

ROWS_IN_A_BATCH = 10_000
MOST_BYTES_IN_A_BATCH = 64 << 20


def _in_spark(kind: pa.DataType) -> tuple[pa.DataType, str]:
    """A result has only numbers and texts. Spark has no unsigned numbers, and by default no 64-bit offsets."""
    if pa.types.is_floating(kind):
        return pa.float64(), "double"
    return (pa.int64(), "long") if pa.types.is_integer(kind) else (pa.string(), "string")


def numbered_schema(table: ArrowStream) -> str:
    """`mapInArrow` fails on a name with a dot, so the columns that it sees are numbered."""
    return ", ".join(f"c{place} {_in_spark(field.type)[1]}" for place, field in enumerate(pa.table(table).schema))


def numbered(table: DataFrame) -> DataFrame:
    return table.toDF(*(f"c{place}" for place in range(len(table.columns))))


def batches(table: ArrowStream) -> Batches:
    """In its `numbered_schema`."""
    arrow = pa.table(table)
    rows = MOST_BYTES_IN_A_BATCH * len(arrow) // max(arrow.nbytes, 1)
    for batch in arrow.to_batches(min(max(rows, 1), ROWS_IN_A_BATCH)):
        # A copy's offsets start at 0, and so fit in 32 bits however long the table is.
        columns = [column.cast(_in_spark(column.type)[0]) for column in pa.concat_batches([batch]).columns]
        yield pa.record_batch(columns, [f"c{place}" for place in range(len(columns))])


def pack(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())


def unpack(packed: bytes | pa.Buffer) -> pa.Table:
    return pa.ipc.open_stream(packed).read_all()


def keep_to_the_task() -> None:
    """Else each task would start a thread for every core of its machine."""
    if task := TaskContext.get():
        os.environ.setdefault("RAYON_NUM_THREADS", str(task.cpus()))
