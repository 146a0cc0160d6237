"""Tables of other libraries, as Arrow streams."""

import os
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, runtime_checkable

import polars as pl

from ._errors import InputError

if TYPE_CHECKING:
    import pyarrow as pa


@runtime_checkable
class ArrowStream(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


@runtime_checkable
class SparkTable(Protocol):
    def toArrow(self) -> "pa.Table": ...


PathName: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = PathName | ArrowStream | pl.LazyFrame | SparkTable
Input: TypeAlias = Source | Iterable[Source]


def path_of(name: PathName) -> str:
    """No shell has expanded `~`."""
    return os.path.expanduser(os.fsdecode(name))


def stream_of(value: object) -> ArrowStream | None:
    """None if the value is no table."""
    pandas = sys.modules.get("pandas")
    if isinstance(value, pl.Series):
        return None
    if isinstance(value, pl.LazyFrame):
        value = value.collect()
    elif pandas and isinstance(value, pandas.DataFrame | pandas.Series):
        value = _of_pandas(pandas.DataFrame(value))
    elif isinstance(value, SparkTable):
        value = value.toArrow()
    return plain(value) if isinstance(value, ArrowStream) else None


def plain(table: ArrowStream) -> ArrowStream:
    """A struct's fields become columns `parent.child`, and the types that databases keep long ids in become text."""
    if isinstance(table, pl.DataFrame):
        wide = [name for name, kind in table.schema.items() if kind.is_decimal() or str(kind).endswith("Int128")]
        table = frame = table.cast(dict.fromkeys(wide, pl.String))
        if pl.Struct not in frame.dtypes:
            return frame
        table = frame.to_arrow()
    import pyarrow as pa

    try:
        arrow = pa.table(table)
    except pa.ArrowException as error:
        raise InputError(f"cannot read the table: {error}") from None
    while any(pa.types.is_struct(field.type) for field in arrow.schema):
        arrow = arrow.flatten()
    for place, field in enumerate(arrow.schema):
        if pa.types.is_decimal(field.type):
            arrow = arrow.set_column(place, field.name, arrow.column(place).cast(pa.large_string()))
        elif field.type == pa.uuid():
            texts = [None if id is None else str(id) for id in arrow.column(place).to_pylist()]
            arrow = arrow.set_column(place, field.name, pa.array(texts, pa.large_string()))
    readable: ArrowStream = arrow
    return readable


def _of_pandas(frame: Any) -> ArrowStream:
    """pandas' own export refuses what its readers often make: a column of both numbers and text."""
    import pyarrow as pa

    named_levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if named_levels:
        frame = frame.reset_index(level=named_levels)

    def array(column: Any) -> "pa.Array":
        try:
            return pa.array(column, from_pandas=True)
        except (pa.ArrowException, OverflowError, TypeError):
            cells = zip(column, column.isna(), strict=True)
            return pa.array([None if is_null else str(cell) for cell, is_null in cells], pa.large_string())

    try:
        arrays = [array(column) for _, column in frame.items()]
    except UnicodeError as error:
        raise InputError(f"cannot read the table: a text is not valid Unicode ({error})") from None
    table: ArrowStream = pa.Table.from_arrays(arrays, [str(name) for name in frame.columns])
    return table
