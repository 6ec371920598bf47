"""Spreads an experiment over a Dask cluster, a trace with all its jobs to each task.

The workers need missratio, and the experiment and its traces at the paths they have here. Results
come back to this process, which saves them as they arrive, so a second run does only what is left.
Any other flags go to `missratio merge`, which prints the report. They are checked first.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from distributed import Client, as_completed


def run_shard(command: list[str]) -> tuple[dict[str, bytes], str]:
    """On a worker: returns the files of the shard's results folder, and its messages."""
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run([*command, "--results", folder], capture_output=True, check=False)
        paths = Path(folder).rglob("*.json")
        files = {str(path.relative_to(folder)): path.read_bytes() for path in paths}
        return files, done.stderr.decode(errors="replace") if done.returncode else ""


def save(files: dict[str, bytes], results: Path) -> None:
    """Each file appears whole or not at all."""
    for name, content in files.items():
        path = results / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".part").write_bytes(content)
        path.with_suffix(".part").replace(path)


def refusal_of(program: str, merge_flags: list[str]) -> str:
    """What `merge` would say against these flags, or nothing."""
    with tempfile.TemporaryDirectory() as empty:
        command = [program, "merge", empty, *merge_flags]
        said = subprocess.run(command, capture_output=True, text=True, check=False).stderr
        return "" if said.startswith(f"error: {empty}") else said.partition("\n")[0]


def main() -> int:
    """Returns the status of the merge, which names any job that has no result."""
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("experiment", type=Path)
    parser.add_argument("--scheduler", required=True, help="its address, as in tcp://HOST:8786")
    parser.add_argument("--results", required=True, type=Path, help="a folder on this machine")
    parser.add_argument("--missratio", default="missratio", help="the program, here and there")
    parser.add_argument("--threads", default="1", help="for each task")
    parser.add_argument("--memory", help="for each task")
    parser.add_argument("--seed", help="the first seed")
    args, merge_flags = parser.parse_known_args()
    if fault := refusal_of(args.missratio, merge_flags):
        parser.error(fault)

    run = [args.missratio, "run", str(args.experiment.absolute()), "--threads", args.threads]
    run += ["--memory", args.memory] if args.memory else []
    run += ["--seed", args.seed] if args.seed else []
    listing = [*run, "--dry-run", "--results", str(args.results), "--format", "json"]
    listed = subprocess.run(listing, stdout=subprocess.PIPE, check=False)
    if listed.returncode:
        return listed.returncode
    jobs = json.loads(listed.stdout)
    traces = max(job["trace_number"] for job in jobs)
    # The first shard always runs if nothing else does, so that the folder gets this job list.
    left = sorted({job["trace_number"] for job in jobs if not job["done"]}) or [1]

    with Client(args.scheduler) as client:
        tasks = client.map(
            run_shard, [[*run, "--shard", f"{n}/{traces}"] for n in left], pure=False
        )
        for count, task in enumerate(as_completed(tasks), 1):
            files, messages = task.result() if task.status == "finished" else ({}, "")
            fault = "" if files or messages else f"{task.exception()!r}\n"
            # Otherwise a worker that is lost later would have its finished tasks run again.
            task.release()
            save(files, args.results)
            print(f"{messages}{fault}{count} of {len(left)} traces", file=sys.stderr, flush=True)
    return subprocess.run([args.missratio, "merge", args.results, *merge_flags]).returncode


if __name__ == "__main__":
    sys.exit(main())
