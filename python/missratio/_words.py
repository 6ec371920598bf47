"""Keywords, as the words of a command line."""

import os
from collections.abc import Iterable, Mapping


def flag_of(keyword: str) -> str:
    """`from_` stands for `from`, which Python keeps for itself."""
    return keyword.rstrip("_").replace("_", "-")


def text_of(value: object) -> str:
    """A value as a flag takes it. Several are joined by commas."""
    if isinstance(value, str | bytes | os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return ",".join(f"{name}={text_of(each)}" for name, each in value.items())
    if isinstance(value, Iterable):
        return ",".join(map(text_of, value))
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() else str(value)
    return "none" if value is None else str(value)


def words_of(options: Mapping[str, object]) -> list[str]:
    """An option of None or False is left out, and one of True takes no value."""
    words = []
    for keyword, value in options.items():
        if keyword == "set" and isinstance(value, Mapping):
            words += [f"--set={name}={text_of(each)}" for name, each in value.items()]
        elif keyword == "set" and isinstance(value, list | tuple):
            words += [f"--set={each}" for each in value]
        elif keyword == "memory" and isinstance(value, int):
            words.append(f"--memory={value}B")
        elif value is True:
            words.append(f"--{flag_of(keyword)}")
        elif value is not None and value is not False:
            words.append(f"--{flag_of(keyword)}={text_of(value)}")
    return words
