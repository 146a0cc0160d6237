"""Runs one job in the native module."""

import logging
from collections.abc import Iterable, Mapping

import polars as pl

from . import _native, _options
from ._errors import warn_all
from ._keywords import Keywords
from ._progress import Bar

logger = logging.getLogger("trustbench")


def run(
    command: str,
    options: Mapping[str, object],
    *arguments: str,
    inputs: Iterable[object] | None = None,
    flags: Iterable[str] = (),
    model: _native.Model | None = None,
) -> _native.Outcome:
    """The `arguments` come before the `inputs`, which are paths and tables. The `flags` are no keywords."""
    keywords = Keywords()
    names = [] if inputs is None else keywords.inputs(inputs)
    keywords.add_options(options, getattr(_options, command.title()))
    keywords.flags += flags
    with Bar() as bar:
        outcome = _native.run([command, *keywords.flags, "--", *arguments, *names], keywords.tables, model, bar)
    for note in outcome.notes:
        logger.info("%s", note)
    warn_all(outcome.warnings)
    return outcome


def table_of(outcome: _native.Outcome) -> pl.DataFrame:
    return pl.DataFrame(outcome.table)
