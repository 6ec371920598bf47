"""Columns on their way between NumPy or plain lists and the extension module."""

import importlib
import math
from array import array
from collections.abc import Iterable
from numbers import Integral
from typing import Any, TypeAlias

from ._native import Error

# Whole numbers of eight bytes each. With names, each number is the place of one.
Array: TypeAlias = tuple[bytes, list[bytes] | None]


def _plain(values: Any) -> Any:
    """A Series as a NumPy array, and anything else as it is."""
    values = values.to_numpy() if hasattr(values, "to_numpy") else values
    if isinstance(values, str | bytes) or getattr(values, "ndim", 1) != 1:
        raise Error("a column must have one value for each record; give a flat array or a list")
    return values


def _kind(values: Any) -> str:
    return str(getattr(getattr(values, "dtype", None), "kind", "O"))


def _is_missing(value: object) -> bool:
    return value is None or str(type(value).__name__) == "NAType" or value != value


def names(column: str, values: Iterable[object]) -> Array:
    """Keys, clients or operations. Two values are the same if they print the same."""
    plain = _plain(values)
    if _kind(plain) == "u" or (_kind(plain) == "i" and not (plain < 0).any()):
        return plain.astype("<u8", copy=False).tobytes(), None
    places: dict[object, int] = {}
    each = plain.tolist() if hasattr(plain, "tolist") else plain
    codes = array("Q", (places.setdefault(value, len(places)) for value in each))
    texts = []
    for value in places:
        if isinstance(value, bytes):
            texts.append(value)
        elif isinstance(value, str | Integral):
            texts.append(str(value).encode(errors="surrogateescape"))
        elif column == "client" and _is_missing(value):
            texts.append(b"")
        else:
            raise Error(
                f"{column} {value!r} is neither text nor a whole number; convert the column"
            )
    return codes.tobytes(), texts


def numbers(column: str, values: Iterable[Any], scale: int = 1) -> Array:
    """With a `scale` they are seconds or NumPy's times, and become so many parts of a second."""
    plain, fault = _plain(values), f"{column} has a value that is missing, negative or too large"
    if _kind(plain) in "Mm" and scale > 1:
        unit = "ns" if scale == 10**9 else "ms"
        plain, scale = plain.astype(f"{_kind(plain)}8[{unit}]").view("i8"), 1
    if _kind(plain) in "iu" or (_kind(plain) == "f" and scale > 1):
        if len(plain) and not (plain.min() >= 0 and plain.max().item() * scale < 2**64):
            raise Error(f"{fault}; mend it, or leave the column out")
        scaled = plain.astype("<u8") * scale
        if _kind(plain) == "f":
            scaled += (plain % 1 * float(scale)).round().astype("<u8")
        return scaled.tobytes(), None
    try:
        if scale == 1 and any(value != math.floor(value) for value in plain):
            raise Error(f"{column} has a value that is not whole; round the column")
        whole = (math.floor(value) * scale + round(value % 1 * scale) for value in plain)
        return array("Q", whole).tobytes(), None
    except (OverflowError, TypeError, ValueError):
        raise Error(f"{fault}, or is no number; mend it, or leave the column out") from None


def to_numpy(column: str, packed: Array) -> Any:
    """The reverse of `names` and `numbers`."""
    numpy = importlib.import_module("numpy")
    values = numpy.frombuffer(packed[0], "<u8")
    if packed[1] is not None:
        texts = [text.decode(errors="surrogateescape") for text in packed[1]]
        return numpy.array(texts, object)[values]
    return values.view({"time": "m8[ns]", "ttl": "m8[ms]"}.get(column, "<u8"))
