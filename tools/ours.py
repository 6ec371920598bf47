"""missratio, built with default flags and timed as a whole process."""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "target" / "benchmark"
BINARY = ROOT / "target" / "release" / "missratio"

Row = dict[str, Any]
Program = tuple[str | Path, ...]


@dataclass(frozen=True)
class Run:
    """What a command printed, its time from start to exit, and its resident memory."""

    output: bytes
    seconds: float
    peak_bytes: int

    @property
    def rows(self) -> list[Row]:
        """The output, read as JSON."""
        return list(json.loads(self.output))


def build(folder: Path = ROOT / "target", features: str = "") -> Program:
    """Builds the release binary in `folder`."""
    flags = ["--release", "--quiet", "--target-dir", str(folder), "--features", features]
    subprocess.run(["cargo", "build", *flags], cwd=ROOT, check=True)
    return (folder / "release" / "missratio",)


def build_general_forms() -> Program:
    """Builds a second binary, in which every policy keeps to its general form."""
    return build(WORK / "general-forms", "general-forms-only")


def call(*args: object, program: Program = (BINARY,)) -> Run:
    """Runs a command."""
    # A child inherits the peak of the process that starts it, so Linux is told to forget ours.
    Path("/proc/self/clear_refs").write_text("5")
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        child = subprocess.Popen([*program, *map(str, args)], stdout=output, stderr=errors)
        _, child.returncode, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        if child.returncode != 0:
            raise SystemExit(errors.read().decode().strip())
        return Run(output.read(), seconds, usage.ru_maxrss * 1024)


class Tries:
    """A command that is run once, and again between the peer's tries, to meet the same load."""

    def __init__(self, *args: object, program: Program = (BINARY,)) -> None:
        self.args, self.program = (*args, "--format", "json"), program
        self.best = call(*self.args, program=program)

    def again(self) -> None:
        """Keeps the faster run."""
        latest = call(*self.args, program=self.program)
        self.best = min(self.best, latest, key=lambda run: run.seconds)


def in_turns(all_tries: Iterable[Tries], rounds: int = 1) -> None:
    """Runs each command again, one after the other."""
    for tries in list(all_tries) * rounds:
        tries.again()
