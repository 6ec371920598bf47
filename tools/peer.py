"""libCacheSim, installed on demand and timed at its best."""

import importlib
import os
import resource
import subprocess
import sys
import time
import venv
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Any

REQUIREMENTS = ("libcachesim==0.3.5", "duckdb", "numpy", "simpy")
HASH_POWERS = (18, 16, 20)
# A replay that takes longer than this is not tried with the other hash tables.
SLOW_SECONDS = 12
CLASSES = {
    "fifo": "FIFO",
    "lru": "LRU",
    "clock": "Clock",
    "sieve": "Sieve",
    "s3fifo": "S3FIFO",
    "arc": "ARC",
    "belady": "Belady",
    "lfu": "LFU",
    "2q": "TwoQ",
    "slru": "SLRU",
    "gdsf": "GDSF",
    "lirs": "LIRS",
    "wtinylfu": "WTinyLFU",
    "lhd": "LHD",
    "random": "Random",
    "lfuda": "LFUDA",
    "lru-k": "LRUK",
    "mq": "MQ",
    "clock-pro": "ClockPro",
    "hyperbolic": "Hyperbolic",
    "lecar": "LeCaR",
    "belady-size": "BeladySize",
}


@dataclass(frozen=True)
class Timing:
    """One replay: how long it took, what it found, and its process with that one's peak memory."""

    seconds: float
    miss_ratio: float
    process: int
    peak_bytes: int


@dataclass(frozen=True)
class Sweep:
    """Many replays on a few processes."""

    timings: list[Timing]
    seconds: float
    peak_bytes: int


def enter_environment(folder: Path) -> None:
    """Restarts this script in a virtual environment that has the peer."""
    if Path(sys.prefix).resolve() == folder.resolve():
        return
    python = folder / "bin" / "python"
    if not python.exists():
        venv.create(folder, with_pip=True)
    install = [str(python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*install, *REQUIREMENTS], check=True)
    os.execv(python, [str(python), *sys.argv])


def open_reader(peer: Any, trace: Path) -> Any:
    """A reader of oracleGeneral, or of CSV with numeric keys."""
    if trace.suffix != ".csv":
        return peer.TraceReader(str(trace), peer.TraceType.ORACLE_GENERAL_TRACE)
    with trace.open() as lines:
        header = ["", *lines.readline().strip().split(",")]
    options = peer.ReaderInitParam(has_header=True, has_header_set=True, delimiter=",")
    options.obj_id_is_num = options.obj_id_is_num_set = True
    options.time_field = header.index("time")
    options.obj_id_field, options.obj_size_field = header.index("key"), header.index("size")
    return peer.TraceReader(str(trace), peer.TraceType.CSV_TRACE, options)


def replay(trace: Path, policy: str, size: int, hash_power: int) -> Timing:
    """Only the time inside process_trace counts."""
    peer = importlib.import_module("libcachesim")
    reader = open_reader(peer, trace)
    cache = getattr(peer, CLASSES[policy])(size, hashpower=hash_power)
    start = time.perf_counter()
    miss_ratio, _ = cache.process_trace(reader)
    seconds, usage = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF)
    return Timing(seconds, miss_ratio, os.getpid(), usage.ru_maxrss * 1024)


def best(trace: Path, policy: str, size: int, between: Callable[[], None]) -> Timing | None:
    """The fastest replay over the hash table sizes; None if the peer crashes.

    `between` is called between two tries, and as often when some are left out.
    """
    try:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            timings = [pool.submit(replay, trace, policy, size, HASH_POWERS[0]).result()]
            for power in HASH_POWERS[1:]:
                between()
                if timings[0].seconds <= SLOW_SECONDS:
                    timings.append(pool.submit(replay, trace, policy, size, power).result())
            return min(timings, key=lambda timing: timing.seconds)
    except BrokenProcessPool:
        return None


def required(timing: Timing | None) -> Timing:
    """Stops if the peer crashed."""
    if timing is None:
        raise SystemExit("the peer crashed")
    return timing


def sweep(
    trace: Path, jobs: list[tuple[str, int]], processes: int, between: Callable[[], None]
) -> Sweep:
    """Gives the peer each job's best hash table, a perfect balance and its least peak of memory."""
    rounds: list[list[Timing]] = []
    peaks = []
    for power in HASH_POWERS:
        if rounds:
            between()
        with ProcessPoolExecutor(processes, get_context("spawn")) as pool:
            runs = [pool.submit(replay, trace, policy, size, power) for policy, size in jobs]
            rounds.append([run.result() for run in runs])
        peaks.append(sum({timing.process: timing.peak_bytes for timing in rounds[-1]}.values()))
    timings = [min(tries, key=lambda timing: timing.seconds) for tries in zip(*rounds, strict=True)]
    return Sweep(timings, sum(timing.seconds for timing in timings) / processes, min(peaks))
