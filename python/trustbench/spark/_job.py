"""One call's settings, in a form that reaches the executors."""

import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from .. import _native
from .._errors import Error, warn_all
from .._keywords import Keywords
from ._arrow import keep_to_the_task

FILE_FLAGS = ("--weights=", "--sources=", "--seeds=")


@dataclass(frozen=True)
class Recipe:
    """Makes the native job on an executor, which need not see the driver's small files."""

    flags: list[str]
    files: list[tuple[str, str, bytes]]
    model: _native.Model | None
    is_for_trust: bool
    version: str

    def job(self) -> _native.Job:
        if self.version != _native.VERSION:
            raise Error(
                f"the driver has trustbench {self.version}, and an executor {_native.VERSION}; install one on both"
            )
        keep_to_the_task()
        with tempfile.TemporaryDirectory() as folder:
            flags = list(self.flags)
            for number, (option, name, content) in enumerate(self.files):
                copy = Path(folder, f"{number}-{name}")
                copy.write_bytes(content)
                flags.append(f"{option}={copy}")
            return _native.Job(flags, self.model, self.is_for_trust)


def prepare(
    options: Mapping[str, object], accepted: type, model: _native.Model | None = None, is_for_trust: bool = False
) -> tuple[_native.Job, Recipe]:
    """The driver's own job, whose making checks the settings, and the executors' recipe for theirs."""
    keywords = Keywords()
    keywords.add_options(options, accepted)
    if keywords.tables:
        raise TypeError("on Spark, sources and seeds are paths of files on the driver")
    job = _native.Job(keywords.flags, model, is_for_trust)
    warn_all(job.warnings())
    named = [flag.split("=", 1) for flag in keywords.flags if flag.startswith(FILE_FLAGS)]
    files = [(option, os.path.basename(path), Path(path).read_bytes()) for option, path in named]
    flags = [flag for flag in keywords.flags if not flag.startswith(FILE_FLAGS)]
    return job, Recipe(flags, files, model, is_for_trust, _native.VERSION)
