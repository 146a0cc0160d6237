"""A labelling study."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, TypeAlias, Unpack

import polars as pl

from . import _options
from ._page import Page
from ._results import Findings
from ._run import run, table_of
from ._tables import Input, PathName, Source, path_of

COUNTS = ("followers", "friends", "statuses")

Names: TypeAlias = str | int | Iterable[str | int]


def flat(names: Iterable[Names]) -> list[str]:
    return [
        str(name)
        for some in names
        for name in ([some] if isinstance(some, str) or not isinstance(some, Iterable) else some)
    ]


class Study:
    """A study's folder. It can be the input of any command, and the labelling page may serve it at the same time."""

    __module__ = "trustbench"

    path: Path
    """The folder, which the first `import_` makes."""

    def __init__(self, path: PathName) -> None:
        self.path = Path(path_of(path)).absolute()

    def import_(self, *inputs: Input, **options: Unpack[_options.Import]) -> None:
        """Adds files or tables. A second import of the same data changes nothing."""
        run("import", options, str(self.path), inputs=inputs or None)

    def start(self, *inputs: Input, **options: Unpack[_options.Start]) -> Page:
        """Imports any inputs, serves the page and opens it in a browser."""
        served = run("start", options, str(self.path), inputs=inputs or None).page
        assert served is not None
        return Page(served)

    def history(self) -> pl.DataFrame:
        """Every import, undo, rebuild and removal, and what it did."""
        return table_of(run("import", {}, str(self.path), flags=["--history"]))

    def undo_import(self) -> None:
        """Takes back the last import, keeping people's answers."""
        run("import", {}, str(self.path), flags=["--undo"])

    def rebuild(self, *inputs: Input, **options: Unpack[_options.Import]) -> None:
        """Mends a damaged study from the imported files. Give those that have moved; or, if any was a table, all."""
        run("import", options, str(self.path), inputs=inputs or None, flags=["--rebuild"])

    def remove(self, *accounts: Names) -> None:
        """Removes the accounts with these ids or handles from the study's files. Later imports leave them out."""
        run("remove", {}, str(self.path), *flat(accounts))

    def readmit(self, *accounts: Names) -> None:
        """Lets later imports bring removed accounts back."""
        run("remove", {}, str(self.path), *flat(accounts), flags=["--readmit"])

    def collect(
        self, platform: Literal["bluesky", "mastodon", "x"], *handles: Names, **options: Unpack[_options.Collect]
    ) -> pl.DataFrame:
        """Fetches accounts, and gives what became of each handle. The same call goes on with those that `failed`."""
        return table_of(run("collect", options, str(self.path), platform, *flat(handles)))

    def judge(self, url: str, llm: str, **options: Unpack[_options.Judge]) -> pl.DataFrame:
        """Has a language model read accounts, and makes its scores the prior. It sends nothing without `yes=True`."""
        return table_of(run("judge", options, str(self.path), flags=[f"--url={url}", f"--llm={llm}"]))

    def query(self, n: int = 100, **options: Unpack[_options.Query]) -> pl.DataFrame:
        """The next `n` accounts to label. The study holds them until they are answered or the batch is withdrawn."""
        batch = table_of(run("query", options, str(self.path), flags=[f"--size={n}"]))
        # A batch is made for a spreadsheet, where every cell is text.
        batch = batch.select(pl.all().replace("", None))
        return batch.cast(dict.fromkeys(set(COUNTS) & set(batch.columns), pl.Float64), strict=False)

    def answer(self, batch: Source, **options: Unpack[_options.Answer]) -> None:
        """Records a batch from `query`, with all or some of its `label` column filled in."""
        run("answer", options, str(self.path), inputs=[batch])

    def withdraw(self, batch: int) -> None:
        """Frees the unanswered accounts of a batch. `status()["open_batches"]` has the numbers."""
        run("query", {}, str(self.path), flags=[f"--withdraw={batch}"])

    def labels(self, **options: Unpack[_options.Labels]) -> pl.DataFrame:
        """`id` and `label`; or the `record`, the `disagreements` or the `doubtful` labels."""
        return table_of(run("labels", options, str(self.path)))

    def status(self, **options: Unpack[_options.Status]) -> dict[str, Any]:
        """Progress, accuracy and whether to stop, as `status --json` prints them."""
        status: dict[str, Any] = json.loads(run("status", options, str(self.path)).json)
        return status

    def findings(self, **options: Unpack[_options.Findings]) -> Findings:
        """How many accounts are of each class, and which. `class_` names the one to list."""
        return Findings(run("findings", options, str(self.path)))

    def __fspath__(self) -> str:
        return str(self.path)

    def __repr__(self) -> str:
        return f"Study({str(self.path)!r})"
