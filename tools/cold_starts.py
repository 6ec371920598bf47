"""Predicts real servers from long logs, and runs them to see how near that was.

Each case captures a log at one size, predicts that size, half and double, and then runs the other
two for real. docs/servers.md has the results.
"""

import argparse
import json
import shutil
import subprocess
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path

from real_servers import SERVERS
from traffic import Workload

BINARY = Path(__file__).resolve().parents[1] / "target" / "release" / "missratio"
# How each server is set up, unless a case says otherwise: its memory, and its objects' usual size.
SIZES = {
    "redis": (6, 600),
    "valkey": (6, 600),
    "memcached": (64, 8000),
    "nginx": (16, 4000),
    "varnish": (16, 4000),
}
STORES = ["redis", "valkey", "memcached"]
BUSY = Workload(clients=8, updates=0.05, deletes=0.02)
WORKLOADS = {
    "plain": (Workload(), list(SIZES)),
    "busy": (BUSY, list(SIZES)),
    "short TTLs": (replace(BUSY, ttls=(3, 8, 20, 3600)), list(SIZES)),
    "hashes": (replace(BUSY, hashes=0.7), ["redis", "valkey"]),
    "missing keys": (replace(BUSY, missing=0.1), STORES),
    "warm": (replace(BUSY, seconds=80, unseen=0.5), list(SIZES)),
    "ten minutes": (replace(BUSY, seconds=600, rate=200, ttls=(30, 120, 3600)), list(SIZES)),
}


@dataclass(frozen=True)
class Case:
    """`policy` is what `-p` takes, and `settings` say the same in the server's own words."""

    server: str
    workload: Workload
    mebibytes: float
    policy: str
    settings: dict[str, str] = field(default_factory=dict)

    def run(self, log: Path | None = None) -> float:
        """Returns the share of the reads that hit in the real server."""
        with tempfile.TemporaryDirectory() as folder:
            memory = int(self.mebibytes * 2**20)
            with SERVERS[self.server](Path(folder), memory, self.settings) as server:
                reads = self.workload.drive(server, server.capture if log else lambda: None)
            if log:
                shutil.copy(server.log, log)
        return sum(hit for _, hit in reads) / len(reads)

    def predict(self, log: Path) -> float:
        """Returns the same share as the model has it."""
        size = f"{int(self.mebibytes * 2**20)}B"
        words = [str(BINARY), "replay", str(log), "-p", self.policy, "-s", size, "--format", "json"]
        rows = subprocess.run(words, capture_output=True, check=True).stdout
        return float(json.loads(rows)[0]["read_hit_ratio"])


def case_of(server: str, workload: Workload, rule: str = "allkeys-lru") -> Case:
    """A server with its usual settings. `rule` is the maxmemory-policy of Redis and Valkey."""
    mebibytes, median_size = SIZES[server]
    case = Case(server, replace(workload, median_size=median_size), mebibytes, server)
    if server in ("redis", "valkey"):
        return replace(case, policy=f"{server}:policy={rule}", settings={"maxmemory-policy": rule})
    return case


def errors(case: Case, log: Path) -> list[tuple[float, float]]:
    """The real and the predicted hit ratio at half, the same and double the captured size."""
    cases = [replace(case, mebibytes=case.mebibytes * factor) for factor in (0.5, 1, 2)]
    with ProcessPoolExecutor(3) as pool:
        reals = list(pool.map(Case.run, cases, [None, log, None]))
    return [(real, each.predict(log)) for real, each in zip(reals, cases, strict=True)]


def follow_advice(server: str, log: Path, seconds: float = 40) -> tuple[str, float, float]:
    """Takes the best advice that needs no more memory: its line, and the promised and real gain."""
    case = case_of(server, Workload(seconds=seconds, tracked=0.2 if server == "nginx" else 0))
    case = replace(case, mebibytes=case.mebibytes * min(1, 0.25 + seconds / 40))
    before, size = case.run(log), int(case.mebibytes * 2**20)
    words = [str(BINARY), "advise", str(log), "--current-size", f"{size}B", "--format", "json"]
    rows = json.loads(subprocess.run(words, capture_output=True, check=True).stdout)
    best = next(row for row in rows if row["cache_size"] == size and row["config"])
    name, value = ("http", best["config"]) if server == "nginx" else best["config"].split()
    after = replace(case, settings=case.settings | {name: value}).run()
    return best["config"], best["change"], after - before


def main(words: list[str]) -> None:
    """Prints a line of a table for each case."""
    parser = argparse.ArgumentParser(prog="check_servers.py --cold", description=__doc__)
    parser.add_argument("--servers", default=",".join(SIZES))
    parser.add_argument("--workloads", default=",".join(WORKLOADS))
    parser.add_argument("--rule", default="allkeys-lru", help="maxmemory-policy")
    parser.add_argument("--logs", type=Path, help="a folder in which to keep the logs")
    parser.add_argument("--advice", action="store_true", help="follow advice on Redis and nginx")
    args = parser.parse_args(words)
    if args.advice:
        with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(2) as pool:
            logs = [Path(folder) / name for name in ("redis", "nginx")]
            for line, promised, real in pool.map(follow_advice, ["redis", "nginx"], logs):
                print(f"{line} promised {100 * promised:+.2f}, and gave {100 * real:+.2f}")
        return
    print("| workload | server | real, % | error at half, the same and double, points |")
    with tempfile.TemporaryDirectory() as folder:
        for name in args.workloads.split(","):
            workload, servers = WORKLOADS[name]
            for server in (server for server in args.servers.split(",") if server in servers):
                log = (args.logs or Path(folder)) / f"{server} {name}.log"
                pairs = errors(case_of(server, workload, args.rule), log)
                reals = " ".join(f"{100 * real:.2f}" for real, _ in pairs)
                gaps = " ".join(f"{100 * (ours - real):+.2f}" for real, ours in pairs)
                print(f"| {name} | {server} | {reals} | {gaps} |", flush=True)
