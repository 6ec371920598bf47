from collections.abc import Mapping, Sequence
from typing import Literal, final

from ._arrays import Array
from ._jobs import Arguments
from ._listener import Listener
from ._rows import Rows

__version__: str

class Error(Exception):
    """Bad input or a failed job. The message gives the place, the fault and the cure."""

    # Whether the call, the data or the machine is at fault.
    kind: Literal["usage", "input", "machine"]
    # If only some jobs failed, the rows of the others.
    rows: Rows | None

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
    def save(self, listener: Listener, path: str, format: str | None) -> None: ...

@final
class Report:
    def warnings(self) -> list[str]: ...
    def failures(self) -> list[str]: ...
    def exception(self) -> Error | None: ...
    def render(self, listener: Listener, format: str) -> str: ...
    def save(self, listener: Listener, path: str, format: str | None) -> None: ...

def main(arguments: Sequence[str]) -> int: ...
def replay(listener: Listener, arguments: Arguments) -> Report: ...
def curve(listener: Listener, arguments: Arguments) -> Report: ...
def stats(listener: Listener, arguments: Arguments) -> Report: ...
def advise(listener: Listener, arguments: Arguments) -> Report: ...
def keys(listener: Listener, arguments: Arguments) -> Report: ...
def run(listener: Listener, arguments: Arguments) -> Report: ...
def import_keywords() -> list[str]: ...
def open(
    listener: Listener, paths: Sequence[str], keywords: Sequence[tuple[str, str]]
) -> Trace: ...
def capture(
    listener: Listener, paths: Sequence[str], keywords: Sequence[tuple[str, str]]
) -> Trace: ...
def without_password(text: str) -> str: ...
def from_arrow(
    listener: Listener, table: object, name: str, keywords: Sequence[tuple[str, str]]
) -> Trace: ...
def from_bytes(
    listener: Listener, bytes: bytes, name: str, keywords: Sequence[tuple[str, str]]
) -> Trace: ...
def from_arrays(listener: Listener, arrays: Mapping[str, Array | None], name: str) -> Trace: ...
def generate(
    listener: Listener, name: str, settings: Sequence[tuple[str, str]], seed: int
) -> Trace: ...
