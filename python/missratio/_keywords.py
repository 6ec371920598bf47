"""Keyword arguments, with their values as the text that the library reads."""

import os
from collections.abc import Iterable, Mapping


def plain(keyword: str) -> str:
    """`from_` and `try_` stand for words that Python keeps for itself."""
    return keyword.rstrip("_").replace("-", "_")


def text_of(value: object) -> str:
    """Several values are joined by commas."""
    if isinstance(value, str | bytes | os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return ",".join(f"{name}={text_of(each)}" for name, each in value.items())
    if isinstance(value, Iterable):
        return ",".join(map(text_of, value))
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() else str(value)
    return "none" if value is None else str(value)


def pairs_of(options: Mapping[str, object]) -> list[tuple[str, str]]:
    """An option of None or False is left out. `set` gives a pair for each of its settings."""
    pairs = []
    for keyword, value in options.items():
        if keyword == "set" and isinstance(value, Mapping):
            pairs += [("set", f"{name}={text_of(each)}") for name, each in value.items()]
        elif keyword in ("set", "snapshot", "family") and isinstance(value, list | tuple):
            pairs += [(keyword, text_of(each)) for each in value]
        elif value is not None and value is not False:
            pairs.append((plain(keyword), text_of(value)))
    return pairs
