"""Traces, and the ways to get one."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, Protocol, TypeAlias

from . import _arrays, _native
from ._keywords import pairs_of, plain, text_of
from ._listener import Listener
from ._native import Error

Path: TypeAlias = str | os.PathLike[str]


class Table(Protocol):
    """A DataFrame of pandas or Polars, or any other table with the Arrow C stream interface."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


class Trace:
    """A sequence of requests, ready to replay. `open`, `generate` and `from_arrays` make one."""

    def __init__(self, native: _native.Trace) -> None:
        self._native = native

    @property
    def name(self) -> str:
        """What rows have in their field `trace`."""
        return self._native.name()

    @property
    def requests(self) -> int:
        """The number of reads and writes."""
        return self._native.counts()[1]

    @property
    def objects(self) -> int:
        """The number of distinct keys among those."""
        return self._native.counts()[2]

    @property
    def notes(self) -> list[str]:
        """What detection chose, and what the import left out."""
        return self._native.notes()

    def __len__(self) -> int:
        """The number of records, which also counts deletes."""
        return self._native.counts()[0]

    def __repr__(self) -> str:
        return f"<Trace {self.name}: {self.requests:,} requests for {self.objects:,} objects>"

    def columns(self) -> dict[str, Any]:
        """The columns that it has as NumPy arrays, under the keywords of `from_arrays`."""
        packed = self._native.columns()
        return {name: _arrays.to_numpy(name, column) for name, column in packed.items()}

    def save(self, path: Path, to: str | None = None) -> None:
        """Writes it as `mrt`, `csv` or `oracle-general`. By default the extension says which."""
        with Listener() as listener:
            self._native.save(listener, os.fspath(path), to)


def open(
    source: Path | Sequence[Path] | Table, *, progress: bool | None = None, **options: object
) -> Trace:
    """Reads a file, a folder, a list of the files of one trace, or a DataFrame.

    `options` say how to read it, as in `query="drop"` or
    `columns={"key": "url"}`, and `threads` and `memory`.
    """
    with Listener(progress) as listener:
        if hasattr(source, "__arrow_c_stream__"):
            return Trace(_from_table(listener, source, options))
        parts = [source] if isinstance(source, str | os.PathLike) else source
        if not isinstance(parts, list | tuple) or not all(
            isinstance(part, str | os.PathLike) for part in parts
        ):
            kind = type(source).__name__
            raise TypeError(
                f"a trace is a path or a DataFrame, and not a {kind}; for arrays use from_arrays"
            )
        if not parts:
            raise Error("there is no file to read; name one")
        paths = [os.fspath(part) for part in parts]
        return Trace(_native.open(listener, paths, pairs_of(options)))


def capture(
    address: str, *, duration: str | None = None, progress: bool | None = None, **options: object
) -> Trace:
    """Takes a running server's state and a sample of its keys, and for `duration` its traffic.

    It changes nothing there, and keeps no value. The trace is for `advise`, `keys` or `save`.
    """
    keywords = pairs_of({"duration": duration, **options})
    with Listener(progress) as listener:
        return Trace(_native.capture(listener, [address], keywords))


def _from_table(listener: Listener, table: Any, options: dict[str, object]) -> _native.Trace:
    try:
        return _native.from_arrow(listener, table, "DataFrame", pairs_of(options))
    except ImportError:
        if not hasattr(table, "to_csv"):
            raise
    # Without pyarrow, pandas has no Arrow stream.
    return _native.from_bytes(
        listener, table.to_csv(index=False).encode(), "DataFrame", pairs_of(options)
    )


def generate(
    workload: str, *, seed: int = 1, progress: bool | None = None, **flags: object
) -> Trace:
    """Makes a synthetic trace, as in `generate("zipf", objects="10k", alpha=0.8)`."""
    settings = [(plain(name).replace("_", "-"), text_of(value)) for name, value in flags.items()]
    with Listener(progress) as listener:
        return Trace(_native.generate(listener, workload, settings, seed))


def from_arrays(
    key: Iterable[Any],
    *,
    size: Iterable[Any] | None = None,
    time: Iterable[Any] | None = None,
    op: Iterable[Any] | None = None,
    ttl: Iterable[Any] | None = None,
    client: Iterable[Any] | None = None,
    transaction: Iterable[Any] | None = None,
    name: str = "arrays",
) -> Trace:
    """Makes a trace of NumPy arrays, Series or lists that have one value for each record.

    Keys and clients are text or whole numbers, and sizes are bytes. Times and TTLs are seconds or
    NumPy's own times, and a TTL of 0 means none. An op is a word such as `get` or `delete`.
    """
    arrays = {
        "key": _arrays.names("key", key),
        "op": None if op is None else _arrays.names("op", op),
        "client": None if client is None else _arrays.names("client", client),
        "size": None if size is None else _arrays.numbers("size", size),
        "time": None if time is None else _arrays.numbers("time", time, 10**9),
        "ttl": None if ttl is None else _arrays.numbers("ttl", ttl, 10**3),
        "transaction": None if transaction is None else _arrays.numbers("transaction", transaction),
    }
    lengths = {column: len(array[0]) // 8 for column, array in arrays.items() if array}
    if len(set(lengths.values())) > 1:
        raise Error(f"the columns differ in length, as {lengths}; give one value for each record")
    if arrays["op"] and arrays["op"][1] is None:
        raise Error("op has numbers; give words such as get, set and delete")
    with Listener() as listener:
        return Trace(_native.from_arrays(listener, arrays, name))
