"""libCacheSim, installed on demand and timed at its best."""

import importlib
import os
import subprocess
import sys
import time
import venv
from dataclasses import dataclass
from pathlib import Path
from typing import Any

REQUIREMENTS = ("libcachesim==0.3.5", "simpy")
HASH_POWERS = (16, 18, 20)
CLASSES = {
    "fifo": "FIFO",
    "lru": "LRU",
    "clock": "Clock",
    "sieve": "Sieve",
    "s3fifo": "S3FIFO",
    "arc": "ARC",
    "belady": "Belady",
}


@dataclass(frozen=True)
class Timing:
    """One replay: how long it took and what it found."""

    seconds: float
    miss_ratio: float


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


def library() -> Any:
    """The peer's module, which exists only inside the environment."""
    return importlib.import_module("libcachesim")


def replay(trace: Path, policy: str, size: int, hash_power: int) -> Timing:
    """Replays an oracleGeneral file. Only the time inside process_trace counts."""
    peer = library()
    reader = peer.TraceReader(str(trace), peer.TraceType.ORACLE_GENERAL_TRACE)
    cache = getattr(peer, CLASSES[policy])(size, hashpower=hash_power)
    start = time.perf_counter()
    miss_ratio, _ = cache.process_trace(reader)
    return Timing(time.perf_counter() - start, miss_ratio)


def best(trace: Path, policy: str, size: int) -> Timing:
    """The fastest replay over the hash table sizes."""
    timings = (replay(trace, policy, size, power) for power in HASH_POWERS)
    return min(timings, key=lambda timing: timing.seconds)
