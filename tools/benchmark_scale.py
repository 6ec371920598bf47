"""Times a trace of a billion requests, and one of a tenth as many over the same objects."""

import argparse
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import ours

BYTES_ON_DISK_A_REQUEST = 30


def measure(*args: object) -> tuple[float, int]:
    """A command's seconds, and its peak of resident memory that is not a mapped file."""
    start, peak = time.perf_counter(), 0
    child = subprocess.Popen([ours.BINARY, *map(str, args)], stdout=subprocess.DEVNULL)
    while child.poll() is None:
        lines = Path(f"/proc/{child.pid}/status").read_text().splitlines()
        peak = max([peak, *(int(line.split()[1]) for line in lines if line.startswith("RssAnon"))])
        time.sleep(0.02)
    if child.returncode:
        raise SystemExit(f"{args[0]} failed")
    return time.perf_counter() - start, peak * 1024


def steps(folder: Path, requests: int, objects: int) -> dict[str, tuple[float, int]]:
    """Uniform keys are the worst case for the CPU's caches."""
    first, second = folder / "first.mrt", folder / "second.mrt"
    flags = ["--objects", objects, "--requests", requests]
    results = {"generate": measure("generate", "uniform", *flags, "-o", first)}
    results["convert"] = measure("convert", first, "-o", second, "--memory", "2GiB")
    first.unlink()
    for policy in ("fifo", "lru", "s3fifo", "belady"):
        results[f"replay {policy}"] = measure("replay", second, "-p", policy, "-s", objects // 10)
    second.unlink()
    return results


def main() -> None:
    """Prints one table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=1_000_000_000)
    parser.add_argument(
        "--objects", type=int, default=5_000_000, help="few enough that both traces repeat them"
    )
    args = parser.parse_args()
    requests = args.requests
    ours.build()
    ours.WORK.mkdir(exist_ok=True)
    if shutil.disk_usage(ours.WORK).free < (needed := BYTES_ON_DISK_A_REQUEST * requests):
        raise SystemExit(f"{ours.WORK} needs {needed >> 30} GiB free; lower --requests")
    with tempfile.TemporaryDirectory(dir=ours.WORK) as folder:
        short, long = (steps(Path(folder), n, args.objects) for n in (requests // 10, requests))
    print("| step | s, a tenth | s | growth | heap MiB, a tenth | heap MiB |\n|---|" + "--:|" * 5)
    for step, (seconds, peak) in long.items():
        times = f"{short[step][0]:.1f} | {seconds:.1f} | {seconds / short[step][0]:.1f}x"
        print(f"| {step} | {times} | {short[step][1] >> 20} | {peak >> 20} |")


if __name__ == "__main__":
    main()
