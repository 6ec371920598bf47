"""Times the installed Python package beside libCacheSim's plugins and beside the command.

Run it with the Python of an environment that has the package and libcachesim.
"""

import argparse
import importlib
import logging
import tempfile
import time
from collections import OrderedDict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cases
import missratio as mr
import ours


class Recent(mr.Policy):
    """LRU."""

    def __init__(self) -> None:
        self.order: OrderedDict[int, None] = OrderedDict()

    def insert(self, request: mr.Request) -> None:
        self.order[request.id] = None

    def hit(self, request: mr.Request) -> None:
        self.order.move_to_end(request.id)

    def evict(self, request: mr.Request) -> int:
        return self.order.popitem(last=False)[0]


def plugin_miss_ratio(trace: Path, size: int) -> float:
    """The same LRU as the peer's plugin."""
    peer = importlib.import_module("libcachesim")

    def insert(order: Any, request: Any) -> None:
        order[request.obj_id] = None

    cache = peer.PluginCache(
        cache_size=size,
        cache_init_hook=lambda _: OrderedDict(),
        cache_hit_hook=lambda order, request: order.move_to_end(request.obj_id),
        cache_miss_hook=insert,
        cache_eviction_hook=lambda order, _: order.popitem(last=False)[0],
        cache_remove_hook=lambda order, key: order.pop(key, None),
        cache_free_hook=lambda order: order.clear(),
    )
    reader = peer.TraceReader(str(trace), peer.TraceType.ORACLE_GENERAL_TRACE)
    return float(cache.process_trace(reader)[0])


def race(title: str, own: Callable[[], object], other: Callable[[], object], rounds: int) -> None:
    """Runs the two in turn, requires equal answers, and prints the best time of each."""
    times: list[list[float]] = [[], []]
    for _ in range(rounds):
        answers = []
        for side, run in zip(times, (own, other), strict=True):
            start = time.perf_counter()
            answers.append(run())
            side.append(time.perf_counter() - start)
        if answers[0] != answers[1]:
            raise SystemExit(f"{title}: the answers differ, as {answers}")
    first, second = map(min, times)
    print(f"{title}: {first:.3f} s against {second:.3f} s, {second / first:.2f}x", flush=True)


def main() -> None:
    """Runs the three comparisons."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=10_000_000)
    logging.disable()
    requests = parser.parse_args().requests
    with tempfile.TemporaryDirectory() as folder:
        case, size = cases.zipf(Path(folder), requests), requests // 100
        race(
            "An LRU in Python, against the peer's plugin",
            lambda: mr.replay(case.mrt, Recent, size)[0]["misses"],
            lambda: round(plugin_miss_ratio(case.theirs, size) * requests),
            2,
        )
        flags = ("-p", "s3fifo", "-s", size, "--format", "json")
        race(
            "s3fifo from Python, against the command",
            lambda: mr.replay(case.mrt, "s3fifo", size),
            lambda: ours.call("replay", case.mrt, *flags).rows,
            9,
        )
        keys = mr.open(case.mrt).columns()["key"]
        race(
            "Keys from NumPy, against an oracleGeneral file",
            lambda: mr.from_arrays(keys).objects,
            lambda: mr.open(case.theirs).objects,
            5,
        )


if __name__ == "__main__":
    main()
