"""What tasks send: tables to each other, and reports to the driver."""

import json
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NoReturn, TypeAlias

import pyarrow as pa

from .. import _errors
from ._arrow import pack

if TYPE_CHECKING:
    from .._native import _Sent

# The task that it is for, a table's name, and its packed rows.
Mail: TypeAlias = tuple[int, tuple[str, bytes]]

# As a shuffle's key, it stands for the last partition.
DRIVER = -1
REPORT, ERROR = "report", "error"


def error_as_text(error: _errors.Error) -> str:
    """Errors cross as data: as exceptions they would be retried, and arrive inside Java's stack trace."""
    return json.dumps([type(error).__name__, str(error)])


def raise_again(error: str) -> NoReturn:
    kind, message = json.loads(error)
    raise getattr(_errors, kind)(message)


def mail_of(work: Callable[[], "_Sent"], shown_as: tuple[str, str] = ("", "")) -> Iterator[Mail]:
    """Columns of nothing but nulls are left out. The driver gets each table without rows, and so has them all."""
    try:
        tables, message = work()
        kind = REPORT
    except _errors.Error as error:
        tables, kind, message = [], ERROR, error_as_text(error)
    own_name, given_name = (json.dumps(name, ensure_ascii=kind == ERROR)[1:-1] for name in shown_as)
    yield DRIVER, (kind, message.replace(own_name, given_name).encode())
    for name, table, sizes in tables:
        rows, start = pa.table(table), 0
        yield DRIVER, (name, pack(rows.schema.empty_table()))
        rows = rows.select([place for place, column in enumerate(rows.columns) if column.null_count < len(rows)])
        for task, size in sizes:
            yield task, (name, pack(rows.slice(start, size)))
            start += size
