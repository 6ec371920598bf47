"""Times missratio beside libCacheSim on the same requests, and checks that their misses agree.

See docs/performance.md for the rules that keep the comparison fair.
"""

import argparse
import statistics
import tempfile
from dataclasses import dataclass
from pathlib import Path

import ours
import peer

# How far a policy's miss ratio may be from the peer's; any other must match to the request.
TOLERANCES = {"arc": 0.0005}


@dataclass(frozen=True)
class Case:
    """The same requests in each program's own format, and a cache size."""

    name: str
    mrt: Path
    oracle: Path
    size: str


def prepare(name: str, size: str, folder: Path, *command: object) -> Case:
    """Makes a trace with a missratio command, and exports it for the peer."""
    case = Case(name, folder / f"{name}.mrt", folder / f"{name}.oracleGeneral", size)
    ours.call(*command, "-o", case.mrt)
    ours.call("convert", case.mrt, "-o", case.oracle)
    return case


def compare(case: Case, policies: list[str]) -> bool:
    """Prints one table, and returns whether all the misses agree."""
    print(f"\n{case.name} at {case.size}\n")
    print("| policy | misses | peer's misses | ms | peer's ms | ratio |\n|---|--:|--:|--:|--:|--:|")
    ratios, agree = [], True
    for policy in policies:
        run = ours.timed("replay", case.mrt, "-p", policy, "-s", case.size, "--threads", 1)
        row = run.rows[0]
        theirs = peer.best(case.oracle, policy, row["cache_size"])
        misses = round(theirs.miss_ratio * row["requests"])
        agree &= abs(misses - row["misses"]) <= TOLERANCES.get(policy, 0) * row["requests"]
        ratios.append(theirs.seconds / run.seconds)
        times = f"{run.seconds * 1000:.1f} | {theirs.seconds * 1000:.0f}"
        print(
            f"| {policy} | {row['misses']} | {misses} | {times} | {ratios[-1]:.1f}x |", flush=True
        )
    print(f"\ngeometric mean {statistics.geometric_mean(ratios):.1f}x, least {min(ratios):.1f}x")
    return agree


def main() -> None:
    """Runs the comparison."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--p6", type=Path, help="the ARC paper's P6 trace")
    parser.add_argument("--policies", default=",".join(peer.CLASSES))
    parser.add_argument("--requests", type=int, default=10_000_000, help="in the Zipf trace")
    args = parser.parse_args()
    peer.enter_environment(ours.WORK / "venv")
    ours.build()
    with tempfile.TemporaryDirectory(dir=ours.WORK) as name:
        folder = Path(name)
        cases = [prepare("P6", "32768", folder, "convert", args.p6)] if args.p6 else []
        zipf = ["zipf", "--requests", args.requests, "--objects", args.requests // 10]
        cases.append(prepare("Zipf", "10%", folder, "generate", *zipf))
        agreements = [compare(case, args.policies.split(",")) for case in cases]
    if not all(agreements):
        raise SystemExit("the misses do not agree")


if __name__ == "__main__":
    main()
