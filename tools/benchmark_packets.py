"""The import of a packet capture beside tshark, on one core. It captures a Redis that it starts."""

import argparse
import os
import subprocess
import tempfile
from pathlib import Path

from ours import BINARY, Run, call
from real_servers import LOOPBACK, Redis

KEYS = 100_000


def on_one_core(program: object, *args: object) -> Run:
    return call(*args, program=("taskset", "-c", str(min(os.sched_getaffinity(0))), str(program)))


def capture(server: Redis, commands: int, pipeline: int) -> tuple[Path, int]:
    """A tenth of the commands are stores. Also returns the server's own count of reads."""
    server.client(0).config_resetstat()
    words = ["redis-benchmark", "-h", LOOPBACK, "-p", server.port, "-r", KEYS, "-d", 100]
    with server.packets() as file:
        for test, count in (("set", commands // 10), ("get", commands - commands // 10)):
            run = [*words, "-P", pipeline, "-t", test, "-n", count]
            subprocess.run([str(word) for word in run], check=True, stdout=subprocess.DEVNULL)
    info = server.client(0).info("stats")
    return file, info["keyspace_hits"] + info["keyspace_misses"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--commands", type=int, default=500_000)
    least = parser.parse_args().commands
    print("pipeline   commands  file MiB  M commands/s  peak MiB  tshark/ours  tshark MiB")
    with tempfile.TemporaryDirectory() as folder, Redis(Path(folder), 1 << 30, {}) as server:
        for pipeline, commands in ((1, least), (1, 4 * least), (16, least), (16, 4 * least)):
            file, reads = capture(server, commands, pipeline)
            # With so small a budget the records spill, and the rest is what the import needs.
            flags = ["--threads", 1, "--memory", "32MiB", "--format", "json"]
            tries = (on_one_core(BINARY, "stats", file, *flags) for _ in range(3))
            ours = min(tries, key=lambda run: run.seconds)
            if ours.rows[0]["reads"] != reads:
                raise RuntimeError("the capture does not have the reads that the server counted")
            line = f"{pipeline:8} {commands:10,} {file.stat().st_size >> 20:9}"
            line += f" {commands / ours.seconds / 1e6:13.2f} {ours.peak_bytes >> 20:9}"
            if commands == least:
                decode = ["-d", f"tcp.port=={server.port},resp"]
                fields = ["-T", "fields", "-e", "resp.bulk_string.length"]
                theirs = on_one_core("tshark", "-n", "-r", file, *decode, *fields)
                line += f" {theirs.seconds / ours.seconds:12.0f} {theirs.peak_bytes >> 20:11}"
            print(line, flush=True)


if __name__ == "__main__":
    main()
