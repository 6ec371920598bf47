"""missratio, built with default flags and timed as a whole process."""

import json
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "target" / "benchmark"
BINARY = ROOT / "target" / "release" / "missratio"


@dataclass(frozen=True)
class Run:
    """The rows of a command, and its best time from start to exit."""

    seconds: float
    rows: list[dict[str, Any]]


def build() -> None:
    """Builds the release binary."""
    target = ["--target-dir", str(ROOT / "target")]
    subprocess.run(["cargo", "build", "--release", "--quiet", *target], cwd=ROOT, check=True)


def call(*args: object) -> str:
    """Runs a command and returns what it printed."""
    done = subprocess.run([BINARY, *map(str, args)], capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(done.stderr.strip())
    return done.stdout


def timed(*args: object, tries: int = 3) -> Run:
    """The best of as many tries as the peer has hash table sizes."""
    runs = []
    for _ in range(tries):
        start = time.perf_counter()
        output = call(*args, "--format", "json")
        runs.append(Run(time.perf_counter() - start, json.loads(output)))
    return min(runs, key=lambda run: run.seconds)
