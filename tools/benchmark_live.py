"""What a scan adds to the p99 of a busy Redis that this starts, in alternating rounds."""

import argparse
import csv
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from ours import BINARY
from real_servers import LOOPBACK, Redis

# There are more than a scan takes, so that it outlasts a round.
KEYS = 500_000
MOST_RATIO = 1.1


def load(server: Redis, test: str, requests: int, *flags: object) -> float:
    """Runs redis-benchmark, and returns its p99 in milliseconds."""
    words = ["redis-benchmark", "-h", LOOPBACK, "-p", server.port, "-r", KEYS, "-d", 100, "--csv"]
    words += ["-t", test, "-n", requests, *flags]
    report = subprocess.check_output([str(word) for word in words], text=True)
    return float(next(csv.DictReader(report.splitlines()))["p99_latency_ms"])


def keys_scanned(server: Redis) -> int:
    return int(server.client(0).info("commandstats").get("cmdstat_pttl", {}).get("calls", 0))


def under_scan(server: Redis, binary: Path, requests: int, clients: int) -> tuple[float, float]:
    """The p99 while a scan runs, and the keys that it takes in a second."""
    words = [str(binary), "keys", f"redis://{LOOPBACK}:{server.port}"]
    earlier = keys_scanned(server)
    with subprocess.Popen(words, stdout=subprocess.DEVNULL) as scan:
        try:
            while keys_scanned(server) == earlier and scan.poll() is None:
                time.sleep(0.01)
            first = keys_scanned(server)
            started = time.monotonic()
            p99_ms = load(server, "get", requests, "-c", clients)
            if scan.poll() is not None:
                raise RuntimeError("the scan ended before the round did; lower --requests")
            return p99_ms, (keys_scanned(server) - first) / (time.monotonic() - started)
        finally:
            scan.kill()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=9)
    parser.add_argument("--requests", type=int, default=200_000)
    parser.add_argument("--clients", type=int, default=50)
    parser.add_argument("--binary", type=Path, default=BINARY)
    args = parser.parse_args()
    print("round  p99 alone, ms  p99 scanned, ms  ratio  keys/s")
    ratios = []
    settings = {"maxmemory-policy": "allkeys-lru"}
    with tempfile.TemporaryDirectory() as folder, Redis(Path(folder), 1 << 30, settings) as server:
        load(server, "set", 2 * KEYS, "-P", 64)
        for number in range(1, args.rounds + 1):
            alone = load(server, "get", args.requests, "-c", args.clients)
            scanned, rate = under_scan(server, args.binary, args.requests, args.clients)
            ratios.append(scanned / alone)
            line = f"{number:5} {alone:14.3f} {scanned:16.3f} {ratios[-1]:6.2f} {rate:7,.0f}"
            print(line, flush=True)
    ratio = statistics.median(ratios)
    print(f"The median ratio is {ratio:.2f}, and should be under {MOST_RATIO}.")


if __name__ == "__main__":
    main()
