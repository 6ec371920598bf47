"""The benchmark's traces, each in both programs' formats."""

import importlib
from dataclasses import dataclass
from pathlib import Path

import ours


@dataclass(frozen=True)
class Case:
    """The same requests for missratio and for the peer, and a cache size."""

    name: str
    mrt: Path
    theirs: Path
    size: str


def prepare(name: str, size: str, folder: Path, *command: object) -> Case:
    """Makes a trace with a missratio command, and exports it for the peer."""
    case = Case(name, folder / f"{name}.mrt", folder / f"{name}.oracleGeneral", size)
    ours.call(*command, "-o", case.mrt)
    ours.call("convert", case.mrt, "-o", case.theirs)
    return case


def p6(folder: Path, source: Path) -> Case:
    """The ARC paper's P6."""
    return prepare("P6", "32768", folder, "convert", source)


def zipf(folder: Path, requests: int) -> Case:
    """Ten requests for each key."""
    flags = ["--requests", requests, "--objects", requests // 10]
    return prepare("Zipf", "10%", folder, "generate", "zipf", *flags)


def with_sizes(case: Case) -> Case:
    """The same requests with log-normal sizes around 4 KiB, in the same share of the footprint."""
    numpy = importlib.import_module("numpy")
    layout = [("time", "<u4"), ("id", "<u8"), ("size", "<u4"), ("next", "<i8")]
    records = numpy.fromfile(case.theirs, dtype=layout)
    ids, objects = numpy.unique(records["id"], return_inverse=True)
    records["size"] = 1 + numpy.random.default_rng(1).lognormal(8.3, 1.0, len(ids))[objects]
    size = case.size if case.size.endswith("%") else f"{100 * int(case.size) / len(ids):.2f}%"
    name, folder = f"{case.name} with sizes", case.mrt.parent
    sized = Case(name, folder / f"{name}.mrt", folder / f"{name}.oracleGeneral", size)
    records.tofile(sized.theirs)
    ours.call("convert", sized.theirs, "-o", sized.mrt)
    return sized


def production(folder: Path, requests: int) -> tuple[Case, dict[str, list[object]]]:
    """Zipf reads with sizes, and what to replay for the same requests with writes and TTLs."""
    flags = ["--requests", requests, "--objects", requests // 10, "--sizes", "lognormal:4KiB:1"]
    reads = prepare("Reads", "10%", folder, "generate", "zipf", *flags)
    kinds: dict[str, list[object]] = {"reads": [reads.mrt]}
    # The trace lasts 10,000 seconds, whatever its length.
    writes, times = ["--write-share", 0.1], ["--rate", requests / 10_000]
    for name, more in {"writes": writes, "TTLs": times, "both": writes + times}.items():
        ours.call("generate", "zipf", *flags, *more, "-o", folder / f"{name}.mrt")
        kinds[name] = [
            folder / f"{name}.mrt",
            *(["--set", "ttl=10min"] if name != "writes" else []),
        ]
    return reads, kinds


def csv(folder: Path, requests: int, objects: int) -> Case:
    """A log of times, keys and sizes, which both programs read as text."""
    case = Case("CSV", folder / f"{requests}.mrt", folder / f"{requests}.csv", "10%")
    flags = ["--requests", requests, "--objects", objects, "--sizes", "lognormal:4KiB:1"]
    ours.call("generate", "zipf", *flags, "--rate", 1000, "-o", case.theirs)
    return case
