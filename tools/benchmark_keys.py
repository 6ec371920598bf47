"""`keys` on a large dump beside redis-check-rdb. The dump is that of a Redis that this starts."""

import argparse
import tempfile
from pathlib import Path

from ours import call
from real_servers import LOOPBACK, Redis

# Each family's prefix, its tenths of the keys, and the bytes of a value.
FAMILIES = [("user:profile", 5, 40), ("session", 3, 120), ("shop:page:html", 2, 16)]
TRIES = 3


def make_dump(folder: Path, keys: int) -> Path:
    settings = {"maxmemory-policy": "allkeys-lru", "enable-debug-command": "local"}
    with Redis(folder, 8 << 30, settings) as server:
        for prefix, tenths, size in FAMILIES:
            words = ["-h", LOOPBACK, "-p", server.port, "debug", "populate", keys // 10 * tenths]
            call(*words, prefix, size, program=("redis-cli",))
        with server.contents() as dump:
            pass
    return dump


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keys", type=int, default=10_000_000)
    keys = parser.parse_args().keys // 10 * 10
    with tempfile.TemporaryDirectory() as folder:
        dump = make_dump(Path(folder), keys)
        runs = [
            (call("keys", dump, "--format", "json"), call(dump, program=("redis-check-rdb",)))
            for _ in range(TRIES)
        ]
        mebibytes = dump.stat().st_size >> 20
    ours, theirs = (min(tries, key=lambda run: run.seconds) for tries in zip(*runs, strict=True))
    counted = {row["family"]: row["keys"] for row in ours.rows}
    if counted != {f"{prefix}:*": keys // 10 * tenths for prefix, tenths, _ in FAMILIES}:
        raise RuntimeError(f"the families are not those that were stored: {counted}")
    print("      keys  file MiB  seconds  peak MiB  redis-check-rdb/ours")
    print(
        f"{keys:10,} {mebibytes:9} {ours.seconds:8.2f} {ours.peak_bytes >> 20:9}"
        f" {theirs.seconds / ours.seconds:21.1f}"
    )


if __name__ == "__main__":
    main()
