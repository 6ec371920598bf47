from collections.abc import Callable, Mapping, Sequence
from typing import final

from ._arrays import Array
from ._listener import Listener

__version__: str

class Error(Exception):
    """Bad input, with the message that the command would give."""

@final
class Setup:
    """The cache that a policy is made for."""

    @property
    def objects(self) -> int:
        """Every id is below this."""

    @property
    def capacity(self) -> int:
        """The cache's size, in the unit of `Request.size`."""

    @property
    def seed(self) -> int:
        """What random choices should start from."""

@final
class Request:
    """The request being served."""

    @property
    def id(self) -> int:
        """The object. Ids count up from 0."""

    @property
    def size(self) -> int:
        """The room that it takes: its bytes, or 1 when the cache counts objects."""

    @property
    def fits(self) -> bool:
        """In `admit`: whether it fits without an eviction."""

@final
class Trace:
    def name(self) -> str: ...
    def counts(self) -> tuple[int, int, int]: ...
    def notes(self) -> list[str]: ...
    def columns(self) -> dict[str, Array]: ...
    def save(
        self, listener: Listener, path: str, format: str | None, inputs: Sequence[str]
    ) -> None: ...

@final
class Report:
    def render(self, listener: Listener, format: str) -> str: ...
    def save(
        self, listener: Listener, path: str, format: str | None, inputs: Sequence[str]
    ) -> None: ...

def main(arguments: Sequence[str]) -> int: ...
def command(
    listener: Listener,
    words: Sequence[str],
    traces: Sequence[Trace],
    policies: Sequence[tuple[str, Callable[[Setup], object]]],
) -> Report: ...
def import_flags() -> list[str]: ...
def open(listener: Listener, words: Sequence[str]) -> Trace: ...
def from_arrow(listener: Listener, table: object, name: str, words: Sequence[str]) -> Trace: ...
def from_bytes(listener: Listener, bytes: bytes, name: str, words: Sequence[str]) -> Trace: ...
def from_arrays(listener: Listener, arrays: Mapping[str, Array | None], name: str) -> Trace: ...
def generate(
    listener: Listener, name: str, settings: Sequence[tuple[str, str]], seed: int
) -> Trace: ...
