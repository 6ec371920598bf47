"""Logs as servers write them, made from seeded Zipf requests over text keys."""

import importlib
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

START = 1_714_644_000
RATE = 1000
AGENT = "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0"


@dataclass(frozen=True)
class Request:
    """What one line says."""

    second: int
    key: int
    size: int
    client: int
    is_write: bool


def requests(lines: int, keys: int) -> Iterator[Request]:
    """Each key has one size, and a tenth of the requests are writes."""
    numpy = importlib.import_module("numpy")
    random = numpy.random.default_rng(1)
    weights = 1 / numpy.arange(1, keys + 1) ** 0.8
    sizes = (1 + random.lognormal(6.5, 1.0, keys)).astype(int)
    for first in range(0, lines, 1_000_000):
        count = min(1_000_000, lines - first)
        drawn = random.choice(keys, count, p=weights / weights.sum())
        seconds = numpy.arange(first, first + count) // RATE
        columns = (
            seconds,
            drawn,
            sizes[drawn],
            random.integers(1, 250, count),
            random.random(count) < 0.1,
        )
        yield from map(Request, *(column.tolist() for column in columns))


def name(key: int) -> str:
    """Text that does not give its rank away."""
    return f"{key * 0x9E3779B97F4A7C15 % 2**64:016x}"


def twitter(request: Request) -> str:
    """A line of Twitter's cache traces."""
    tail = "set,3600" if request.is_write else "get,0"
    return f"{request.second},user:{name(request.key)},21,{request.size},{request.client},{tail}\n"


def access(request: Request) -> str:
    """A line of a combined access log."""
    date = time.strftime("%d/%b/%Y:%H:%M:%S", time.gmtime(START + request.second))
    asked = f'"GET /assets/{name(request.key)}.js HTTP/1.1" 200 {request.size}'
    return f'192.0.2.{request.client} - - [{date} +0000] {asked} "https://example.com/" "{AGENT}"\n'


def json_line(request: Request) -> str:
    """An object as a web server logs it."""
    date = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(START + request.second))
    who = f'"time":"{date}","client":"192.0.2.{request.client}","method":"GET"'
    what = f'"url":"/assets/{name(request.key)}.js","status":200,"bytes":{request.size}'
    return f'{{{who},{what},"agent":"{AGENT}"}}\n'


KINDS: dict[str, Callable[[Request], str]] = {"csv": twitter, "log": access, "jsonl": json_line}


def write(path: Path, lines: int, keys: int) -> Path:
    """The path's suffix says which kind."""
    with path.open("w") as file:
        file.writelines(map(KINDS[path.suffix[1:]], requests(lines, keys)))
    return path
