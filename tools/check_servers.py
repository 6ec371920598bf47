"""Sets the advice of missratio against real, warm servers.

Recording runs each scenario of scenarios.py, and keeps its evidence and its real results. Judging
asks advise about that evidence. With neither flag, both are done in a temporary folder.
docs/servers.md has the results.
"""

import argparse
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

import cold_starts
from judging import report
from recording import RESULTS, record
from scenarios import SCENARIOS


def record_all(names: Sequence[str], folder: Path, binary: Path, jobs: int) -> bool:
    """Returns whether all were recorded. One that fails does not stop the others."""
    with ProcessPoolExecutor(jobs) as pool:
        runs = {pool.submit(record, SCENARIOS[name], folder / name, binary): name for name in names}
        for run in as_completed(runs):
            if error := run.exception():
                print(f"{runs[run]} failed: {error!r}", file=sys.stderr)
                continue
            results = run.result()
            reals = ", ".join(
                f"{each.get('try', 'now')} {100 * each['real']:.1f} ±{100 * each['noise']:.1f}"
                f" (rise {100 * each['rise']:+.1f})"
                for each in [results["now"], *results["questions"]]
            )
            took = f"{results['seconds']:.0f} s at {results['pace']:.0%} of its rate"
            print(f"{runs[run]} took {took}: {reals}", file=sys.stderr)
    return not any(run.exception() for run in runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", type=Path, metavar="FOLDER")
    parser.add_argument("--judge", type=Path, metavar="FOLDER")
    parser.add_argument(
        "--binary", type=Path, default=cold_starts.BINARY, help="runs advise and capture"
    )
    parser.add_argument("--only", metavar="NAME,...", help=", ".join(SCENARIOS))
    parser.add_argument("--jobs", type=int, default=3, help="scenarios to record at once")
    parser.add_argument(
        "--cold", nargs=argparse.REMAINDER, help="check long logs instead; see --cold --help"
    )
    args = parser.parse_args()
    if args.cold is not None:
        cold_starts.main(args.cold)
        return
    names = args.only.split(",") if args.only else list(SCENARIOS)
    if unknown := set(names) - SCENARIOS.keys():
        parser.error(f"there is no scenario {', '.join(sorted(unknown))}")
    binary = args.binary.absolute()
    with tempfile.TemporaryDirectory() as temporary:
        if not (args.record or args.judge):
            args.record = args.judge = Path(temporary)
        recorded = not args.record or record_all(names, args.record, binary, args.jobs)
        if args.judge:
            folders = [args.judge / name for name in names]
            if missing := [each.name for each in folders if not (each / RESULTS).exists()]:
                print(f"not recorded: {', '.join(missing)}", file=sys.stderr)
            report([each for each in folders if each.name not in missing], binary)
    sys.exit(not recorded)


if __name__ == "__main__":
    main()
