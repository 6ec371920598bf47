"""Runs a scenario: takes evidence from a warm server, and measures twins that have one change each.

All of them get the same steps together, so a slow machine slows them alike.
"""

import itertools
import json
import re
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from applications import Application, Serve, Steps
from real_servers import LOOPBACK, Memcached, Nginx, Redis, Server, Valkey
from traffic import Family, Mix

MANUAL = Path(__file__).resolve().parents[1] / "docs" / "capture.md"
RESULTS = "results.json"
# Steps that a server gets at once, and so the length of a pipeline.
BATCH = 20
# A size in MiB, `policy=NAME` or `ttl-factor=N`.
Change = int | str
# A snapshot is contents and state. Without one, advise is told the size and the policy, except
# that with an unsized log it is not told the size. A short log has the server's `log_format`
# setting, and any other access log has the manual's format.
Evidence = Literal[
    "log",
    "unsized log",
    "packets",
    "snapshot",
    "snapshot and log",
    "snapshot and packets",
    "capture",
    "access log",
    "short access log",
]


@dataclass(frozen=True)
class Scenario:
    name: str
    # The method was developed against the first set, and fixed before the second was written.
    set: Literal["development", "held out"]
    server: type[Server]
    mebibytes: int
    application: Application
    evidence: Evidence
    families: Sequence[Family]
    tries: Sequence[Change]
    # Those of the tries that advise should decline.
    unanswerable: Sequence[Change] = ()
    # Of Redis and Valkey.
    policy: str = "allkeys-lru"
    # More settings in the server's own words, and more flags for advise.
    settings: Mapping[str, str] = field(default_factory=dict)
    flags: Sequence[str] = ()
    # Steps a second.
    rate: int = 1000
    # Seconds. The largest twin has to fill while they warm. The stretch over which hits are
    # counted follows, and begins with the capture.
    warm: float = 60
    capture: float = 6
    stretch: float = 30


def text_of(change: Change) -> str:
    return f"{change}MiB" if isinstance(change, int) else change


def as_documented(server: type[Server], settings: Mapping[str, str]) -> dict[str, str]:
    """The settings with the manual's log format, and for nginx the maps that it uses."""
    manual = MANUAL.read_text()
    if server is not Nginx:
        pieces = re.findall(r"(?m)(?:^format\+?=|varnishncsa .*-F )'(.*)'", manual)
        return {**settings, "log_format": "".join(pieces)}
    maps, layout = re.findall(
        r"(?s)missratio.conf <<'END'(.*?)log_format missratio (.*?');", manual
    )[0]
    return {**settings, "log_format": layout, "http": maps + settings.get("http", "")}


def start(scenario: Scenario, change: Change, running: ExitStack) -> tuple[Server, Serve]:
    """A server with that change, and its application."""
    name, _, value = text_of(change).partition("=")
    if isinstance(change, str) and name not in ("policy", "ttl-factor"):
        raise ValueError(f"no twin can be given {change}")
    settings = dict(scenario.settings)
    if issubclass(scenario.server, Redis):
        settings["maxmemory-policy"] = value if name == "policy" else scenario.policy
    if scenario.evidence == "access log":
        settings = as_documented(scenario.server, settings)
    memory = (change if isinstance(change, int) else scenario.mebibytes) << 20
    folder = Path(running.enter_context(tempfile.TemporaryDirectory()))
    server = running.enter_context(scenario.server(folder, memory, settings))
    serve = scenario.application(server)

    def serve_longer(steps: Steps) -> list[bool]:
        return serve([(act, replace(item, ttl=item.ttl * int(value))) for act, item in steps])

    return server, serve_longer if name == "ttl-factor" else serve


def take_evidence(scenario: Scenario, server: Server, folder: Path, binary: Path) -> list[str]:
    """Puts the files in the folder, and returns the arguments of advise there."""
    kind = scenario.evidence
    if kind == "capture":
        address = f"{'memcached' if isinstance(server, Memcached) else 'redis'}://{LOOPBACK}"
        words = ["capture", f"{address}:{server.port}", "--duration", f"{scenario.capture}s"]
        subprocess.run([binary, *words, "-o", "captured.mrt"], cwd=folder, check=True)
        return ["captured.mrt"]
    snapshots: list[Path] = []
    traffic: list[Path] = []
    with ExitStack() as taking:
        if "snapshot" in kind:
            state = server.folder / "state"
            state.write_bytes(server.state())
            snapshots = [taking.enter_context(server.contents()), state]
        if kind != "snapshot":
            source = server.packets() if "packets" in kind else server.logged()
            traffic = [taking.enter_context(source)]
            time.sleep(scenario.capture)
    for file in snapshots + traffic:
        shutil.copy(file, folder)
    if kind.endswith("log"):
        drop_partial_line(folder / server.log.name)
    source_name, *others = (file.name for file in traffic + snapshots)
    arguments = [source_name, *(word for name in others for word in ("--snapshot", name))]
    if not snapshots and kind != "unsized log":
        arguments += ["-s", text_of(scenario.mebibytes)]
    if not snapshots and isinstance(server, Redis):
        name = "valkey" if isinstance(server, Valkey) else "redis"
        arguments += ["--server", f"{name}:policy={scenario.policy}"]
    return arguments


def drop_partial_line(log: Path) -> None:
    with log.open("rb+") as file:
        file.truncate(sum(len(line) for line in file if line.endswith(b"\n")))


def lockstep(mix: Mix, twins: Sequence[Serve], threads: Executor) -> Iterator[list[list[bool]]]:
    """Yields each twin's hits for each batch.

    Each has a thread, since on a busy machine most of the time goes in waiting for replies.
    """

    def send(steps: Steps) -> list[list[bool]]:
        return list(threads.map(lambda serve: serve(steps), twins))

    preloads = mix.preloads()
    while steps := list(itertools.islice(preloads, BATCH)):
        send(steps)
    due = time.monotonic()
    while True:
        yield send(mix.take(BATCH))
        # Only a short delay is made up for, since a long burst would be other traffic.
        due = max(due + BATCH / mix.rate, time.monotonic() - 1)
        time.sleep(max(0, due - time.monotonic()))


def measure(batches: Sequence[list[bool]]) -> dict[str, float]:
    """The hit ratio, its standard error from ten parts, and its rise from one half to the next."""
    ends = [len(batches) * part // 10 for part in range(11)]
    parts = [statistics.fmean(itertools.chain(*batches[a:b])) for a, b in itertools.pairwise(ends)]
    return {
        "real": statistics.fmean(itertools.chain(*batches)),
        "noise": statistics.stdev(parts) / len(parts) ** 0.5,
        "rise": statistics.fmean(parts[5:]) - statistics.fmean(parts[:5]),
        "reads": sum(map(len, batches)),
    }


def record(scenario: Scenario, folder: Path, binary: Path) -> dict[str, Any]:
    """Leaves the evidence in the folder, and last of all the results, which it also returns."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / RESULTS).unlink(missing_ok=True)
    mix, began = Mix(scenario.families, scenario.rate, scenario.name), time.monotonic()
    with ExitStack() as running:
        twins = [start(scenario, each, running) for each in (scenario.mebibytes, *scenario.tries)]
        threads = running.enter_context(ThreadPoolExecutor(len(twins) + 1))
        batches = lockstep(mix, [serve for _, serve in twins], threads)
        while mix.seconds < scenario.warm:
            next(batches)
        evidence = threads.submit(take_evidence, scenario, twins[0][0], folder, binary)
        counted, warmed = [], time.monotonic()
        while mix.seconds < scenario.warm + scenario.stretch or not evidence.done():
            counted.append(next(batches))
        pace = (mix.seconds - scenario.warm) / (time.monotonic() - warmed)
    now, *changed = map(measure, zip(*counted, strict=True))
    results = {
        "set": scenario.set,
        "evidence": scenario.evidence,
        "arguments": [*evidence.result(), *scenario.flags],
        "now": now,
        "questions": [
            {"try": text_of(change), "answerable": change not in scenario.unanswerable, **result}
            for change, result in zip(scenario.tries, changed, strict=True)
        ],
        # The share of the declared rate that the machine kept up over the stretch.
        "pace": pace,
        "seconds": time.monotonic() - began,
    }
    (folder / "partial").write_text(json.dumps(results, indent=1) + "\n")
    (folder / "partial").rename(folder / RESULTS)
    return results
