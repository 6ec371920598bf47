"""Times missratio beside libCacheSim on the same requests, and checks that their misses agree.

See docs/performance.md for the rules that keep the comparison fair.
"""

import argparse
import statistics
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import cases
import ours
import peer
from cases import Case

CORE = ("fifo", "lru", "clock", "sieve", "s3fifo", "arc", "belady")
SWEEP_SIZES = "0.5%,1%,2%,4%,8%,16%,32%,64%"

# How far a miss ratio may be from the peer's, counting objects and bytes. The policies that are
# not listed are other variants there, or make random choices.
TOLERANCES = {
    **dict.fromkeys(("fifo", "lru", "clock", "sieve", "lfu"), (0.0, 0.0)),
    # The peer holds the LRU to its share, which shows when sizes leave part of the FIFO's unused.
    "2q": (0.0, 0.001),
    # The peer refuses objects as large as the small queue.
    "s3fifo": (0.0, 0.01),
    # Objects that are never used again tie, and with sizes the order among them matters.
    "belady": (0.0, 0.001),
    # The peer moves its target by a byte where we move it by the object's size.
    "arc": (0.0005, 1.0),
    "slru": (0.01, 0.01),
    "gdsf": (0.01, 0.01),
}


def require_agreement(case: Case, row: ours.Row, theirs: peer.Timing) -> None:
    """Stops the benchmark if the two did not simulate the same thing."""
    misses = round(theirs.miss_ratio * row["requests"])
    tolerance = TOLERANCES.get(row["policy"], (1.0, 1.0))[row["size_unit"] == "bytes"]
    if abs(misses - row["misses"]) > tolerance * row["requests"]:
        raise SystemExit(f"{case.name}: {row['policy']} has {row['misses']} misses, not {misses}")


def compare(case: Case, policies: list[str]) -> None:
    """One policy at one size on one thread."""
    print(f"\n{case.name} at {case.size}\n")
    print("| policy | miss ratio | peer's | ms | peer's ms | ratio |\n|---|--:|--:|--:|--:|--:|")
    ratios = {}
    for policy in policies:
        tries = ours.Tries("replay", case.mrt, "-p", policy, "-s", case.size, "--threads", 1)
        row = tries.best.rows[0]
        theirs = peer.best(case.theirs, policy, row["cache_size"], tries.again)
        run = tries.best
        if theirs is None:
            print(f"| {policy} | | failed | {run.seconds * 1000:.1f} | | |", flush=True)
            continue
        require_agreement(case, row, theirs)
        ratios[policy] = theirs.seconds / run.seconds
        misses = f"{1 - row['hit_ratio']:.4f} | {theirs.miss_ratio:.4f}"
        times = f"{run.seconds * 1000:.1f} | {theirs.seconds * 1000:.0f}"
        print(f"| {policy} | {misses} | {times} | {ratios[policy]:.1f}x |", flush=True)
    if core := [ratio for policy, ratio in ratios.items() if policy in CORE]:
        print(f"\ngeometric mean {statistics.geometric_mean(core):.1f}x, least {min(core):.1f}x")


def production(folder: Path, requests: int, policies: list[str]) -> None:
    """Traces with writes and TTLs, counting bytes. The peer gets the same requests as reads."""
    case, kinds = cases.production(folder, requests)
    print(f"\n| policy | peer's ms | {' | '.join(kinds)} | both / reads | TTL bytes an object |")
    print("|---" + "|--:" * (len(kinds) + 3) + "|")
    objects, ratios = ours.Tries("stats", case.mrt).best.rows[0]["objects"], []
    for policy in policies:
        flags = ["-p", policy, "-s", case.size, "--threads", 1]
        tries = {kind: ours.Tries("replay", *args, *flags) for kind, args in kinds.items()}
        again = partial(ours.in_turns, tries.values(), 2)
        size = tries["reads"].best.rows[0]["cache_size"]
        theirs = peer.required(peer.best(case.theirs, policy, size, again))
        runs = {kind: each.best for kind, each in tries.items()}
        # A write that keeps the size hits or misses as a read would.
        for kind in ("reads", "writes"):
            require_agreement(case, runs[kind].rows[0], theirs)
        ratios.append([theirs.seconds / run.seconds for run in runs.values()])
        state = runs["both"].peak_bytes - ours.call("replay", kinds["both"][0], *flags).peak_bytes
        cells = " | ".join(f"{ratio:.1f}x" for ratio in ratios[-1])
        costs = f"{runs['both'].seconds / runs['reads'].seconds:.2f} | {state / objects:.1f}"
        print(f"| {policy} | {theirs.seconds * 1000:.0f} | {cells} | {costs} |", flush=True)
    means = [statistics.geometric_mean(column) for column in zip(*ratios, strict=True)]
    cells = " | ".join(f"{mean:.1f}x" for mean in means)
    print(f"| geometric mean | | {cells} | {means[0] / means[-1]:.2f} | |")


def against(case: Case, policies: list[str], title: str, other: ours.Program) -> None:
    """How many times as long another program takes for the same rows, in objects and in bytes."""
    for each in (case, cases.with_sizes(case)):
        ratios = {}
        for policy in policies:
            args = ("replay", each.mrt, "-p", policy, "-s", each.size, "--threads", 1)
            own, theirs = ours.Tries(*args), ours.Tries(*args, program=other)
            ours.in_turns([own, theirs], 6)
            if not theirs.best.rows[0].items() <= own.best.rows[0].items():
                raise SystemExit(f"{each.name}: {title} gives another row for {policy}")
            ratios[policy] = theirs.best.seconds / own.best.seconds
        cells = ", ".join(f"{policy} {ratio:.2f}" for policy, ratio in ratios.items())
        mean = statistics.geometric_mean(ratios.values())
        print(f"\n{each.name}, time of {title}: {cells}; geometric mean {mean:.2f}", flush=True)


def sweep(case: Case) -> None:
    """Six policies at eight sizes, on two threads and on two of the peer's processes."""
    policies = ",".join(CORE[:6])
    tries = ours.Tries("replay", case.mrt, "-p", policies, "-s", SWEEP_SIZES, "--threads", 2)
    jobs = [(row["policy"], row["cache_size"]) for row in tries.best.rows]
    theirs = peer.sweep(case.theirs, jobs, processes=2, between=tries.again)
    run = tries.best
    for row, timing in zip(run.rows, theirs.timings, strict=True):
        require_agreement(case, row, timing)
    print(
        f"\n{case.name}, sweep: {run.seconds:.2f} s, peer {theirs.seconds:.1f} s, "
        f"{theirs.seconds / run.seconds:.1f}x; {run.peak_bytes >> 20} MiB, peer "
        f"{theirs.peak_bytes >> 20} MiB, {run.peak_bytes / theirs.peak_bytes:.0%}",
        flush=True,
    )


def curve(case: Case) -> None:
    """The whole exact LRU curve, against one size in the peer."""
    tries = ours.Tries("curve", case.mrt, "-p", "lru", "--points", 1000, "--threads", 1)
    row = ours.Tries("curve", case.mrt, "-p", "lru", "-s", case.size).best.rows[0]
    theirs = peer.required(peer.best(case.theirs, "lru", row["cache_size"], tries.again))
    run = tries.best
    require_agreement(case, row, theirs)
    share = run.seconds / theirs.seconds
    print(f"\n{case.name}, LRU curve: {run.seconds * 1000:.0f} ms, {share:.0%} of one size there")


def in_flight(folder: Path, requests: int) -> None:
    """LRU with fetches in flight, against the same replay without them."""
    flags = ["--requests", requests, "--objects", requests // 10, "--rate", 10_000]
    trace = folder / "timed.mrt"
    ours.call("generate", "zipf", *flags, "--sizes", "lognormal:4KiB:1", "-o", trace)
    for size in (requests // 100, "10%"):
        args = ("replay", trace, "-p", "lru", "-s", size, "--threads", 1)
        plain, timed = ours.Tries(*args), ours.Tries(*args, "--set", "in-flight=coalesce")
        ours.in_turns([plain, timed], 6)
        ratio = timed.best.seconds / plain.best.seconds
        print(f"\nFetches in flight at {size}: {ratio:.2f} times as long", flush=True)


def raw(folder: Path, requests: int) -> None:
    """From the peer's own input to an LRU result in bytes, with the import on every core."""
    zipf = cases.with_sizes(cases.zipf(folder, requests))
    for case in (zipf, cases.csv(folder, requests, requests // 10)):
        tries = ours.Tries("replay", case.theirs, "-p", "lru", "-s", case.size)
        row = tries.best.rows[0]
        theirs = peer.required(peer.best(case.theirs, "lru", row["cache_size"], tries.again))
        require_agreement(case, row, theirs)
        times = f"{tries.best.seconds:.2f} s, peer {theirs.seconds:.2f} s"
        print(f"\nFrom {case.theirs.suffix}: {times}, {theirs.seconds / tries.best.seconds:.1f}x")


def main() -> None:
    """Runs the comparison."""
    parts = "raw,objects,bytes,production,forms,baseline,sweep,byte-sweep,curve,in-flight"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--p6", type=Path, help="the ARC paper's P6 trace")
    parser.add_argument("--baseline", type=Path, help="another build of missratio to compare with")
    parser.add_argument("--policies", default=",".join(CORE), help="or all, or others")
    parser.add_argument("--parts", default=parts, help=f"any of {parts}")
    parser.add_argument("--requests", type=int, default=10_000_000, help="in the Zipf trace")
    args = parser.parse_args()
    groups = {"all": list(peer.CLASSES), "others": [p for p in peer.CLASSES if p not in CORE]}
    policies = groups.get(args.policies, args.policies.split(","))
    peer.enter_environment(ours.WORK / "venv")
    ours.build()
    with tempfile.TemporaryDirectory(dir=ours.WORK) as name:
        folder = Path(name)
        steps: dict[str, Callable[[Case], None]] = {
            "objects": lambda case: compare(case, policies),
            "bytes": lambda case: compare(cases.with_sizes(case), policies),
            "forms": lambda case: against(
                case, policies, "the general form", ours.build_general_forms()
            ),
            "baseline": lambda case: against(case, policies, "the baseline", (args.baseline,)),
            "sweep": sweep,
            "byte-sweep": lambda case: sweep(cases.with_sizes(case)),
            "curve": curve,
        }
        traces = [cases.p6(folder, args.p6)] if args.p6 else []
        traces.append(cases.zipf(folder, args.requests))
        for part in args.parts.split(","):
            if part == "raw":
                raw(folder, args.requests)
            elif part == "in-flight":
                in_flight(folder, args.requests)
            elif part == "production":
                production(folder, args.requests, policies)
            elif part == "baseline" and not args.baseline:
                print("\nThere is no --baseline to compare with.")
            elif part in steps:
                for case in traces:
                    steps[part](case)
            else:
                parser.error(f"there is no part {part}; choose from {parts}")


if __name__ == "__main__":
    main()
