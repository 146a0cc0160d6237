"""A call's arguments as the words of a command line. The native module checks their values and has the defaults."""

import os
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from difflib import get_close_matches
from numbers import Real

from ._errors import SettingError
from ._tables import ArrowStream, path_of, stream_of

MAY_BE_TABLES = ("labels", "sources", "seeds", "test", "test_labels")
ARE_PATHS = ("output", "report", "weights", "guidelines")
ARE_COLUMNS = ("feature", "keep", "baseline")


class Keywords:
    """A table gets a name, which stands where a file's would."""

    def __init__(self) -> None:
        self.flags: list[str] = []
        self.tables: dict[str, ArrowStream] = {}

    def inputs(self, values: Iterable[object]) -> list[str]:
        names = list(self._names(values))
        if not names:
            raise SettingError("there is no input; give at least one path or table")
        return names

    def add_options(self, options: Mapping[str, object], accepted: type) -> None:
        """`accepted` is one of the classes in `_options`."""
        kinds = accepted.__annotations__
        for name, value in options.items():
            if name not in kinds:
                guess = "".join(f"; did you mean {close!r}?" for close in get_close_matches(name, kinds, n=1))
                raise TypeError(f"unexpected keyword argument {name!r}{guess}")
            if value is None:
                continue
            flag = "--" + name.removesuffix("_").replace("_", "-")
            if kinds[name] is not bool:
                self.flags += [f"{flag}={text}" for text in self._values(name, value)]
            elif value not in (True, False):
                raise TypeError(f"{name} must be True or False, not {value!r}")
            elif value:
                self.flags.append(flag)

    def _values(self, name: str, value: object) -> list[str]:
        if name in ("labels", "test_labels") and isinstance(value, list | tuple):
            raise TypeError(f"{name} must be one file or table, with the columns `id` and `label`")
        if name in MAY_BE_TABLES:
            return list(self._names([value]))
        if isinstance(value, Mapping):
            return [f"{column}={field}" for column, field in value.items()]
        # In a list of columns, a name may have a comma of its own.
        if name in ARE_COLUMNS and isinstance(value, str):
            return value.split(",")
        if isinstance(value, str | bytes) or not isinstance(value, Iterable):
            return [_text(name, value)]
        texts = [_text(name, item) for item in value]
        if not texts and name in ("set", "model", "strategy"):
            raise SettingError(f"{name} is empty; name at least one, or leave it out")
        return [",".join(texts)] if name == "clip" else texts

    def _names(self, values: Iterable[object]) -> Iterator[str]:
        for value in values:
            if isinstance(value, str | os.PathLike):
                yield path_of(value)
            elif (stream := stream_of(value)) is not None:
                name = f"<table {len(self.tables) + 1}>"
                self.tables[name] = stream
                yield name
            elif isinstance(value, list | tuple | set | Iterator) and not hasattr(value, "read"):
                yield from self._names(value)
            else:
                raise TypeError(f"expected a path, or a Polars, pandas or Arrow table, not {type(value).__name__}")


def _text(name: str, value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, os.PathLike) or (isinstance(value, str) and name in ARE_PATHS):
        return path_of(value)
    if isinstance(value, str | Real):
        return str(value)
    raise TypeError(f"{name} cannot take a {type(value).__name__}")
