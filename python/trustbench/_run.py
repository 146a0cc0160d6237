"""Runs one job in the native module."""

import logging
from collections.abc import Iterable, Mapping

import polars as pl

from . import _native
from ._errors import warn_all
from ._keywords import Keywords
from ._progress import Bar

logger = logging.getLogger("trustbench")


def run(
    job: str,
    options: Mapping[str, object],
    accepted: type,
    *,
    model: _native.Model | None = None,
    numbers: Mapping[str, int] | None = None,
    names: Mapping[str, Iterable[str | int]] | None = None,
    **sources: Iterable[object],
) -> _native.Outcome:
    """The job's other arguments go by their names: `numbers`, `names`, and `sources`, which are paths and tables."""
    keywords = Keywords()
    for name, values in sources.items():
        keywords.add_inputs(name, values)
    keywords.add_options(options, accepted)
    keywords.texts |= {name: [str(number)] for name, number in (numbers or {}).items()}
    keywords.texts |= {name: [str(value) for value in values] for name, values in (names or {}).items()}
    with Bar() as bar:
        outcome = _native.run(job, keywords.texts, keywords.tables, model, bar)
    for note in outcome.notes:
        logger.info("%s", note)
    warn_all(outcome.warnings)
    return outcome


def table_of(outcome: _native.Outcome) -> pl.DataFrame:
    return pl.DataFrame(outcome.table)
