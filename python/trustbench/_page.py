"""A study's page, served in the background."""

from typing import Self

from . import _native


class Page:
    """It is served until `stop`, the end of a `with` block, or the end of Python."""

    __module__ = "trustbench"

    link: str
    """The lead's link. Whoever has it can do everything."""
    shared_link: str
    """Whoever has this one can label under any name."""

    def __init__(self, served: _native.Page) -> None:
        self._served = served
        self.link, self.shared_link = served.link, served.shared_link
        _running.add(self)

    def stop(self) -> None:
        """Waits for the requests that are under way, and frees the port."""
        _running.discard(self)
        self._served.stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def __repr__(self) -> str:
        return f"Page({self.link!r})"


# In a notebook, a result that is not assigned would else be collected, and its page would go.
_running: set[Page] = set()
