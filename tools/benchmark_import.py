"""Times missratio from a raw log to an answer, beside DuckDB scanning the same file.

See docs/performance.md for the rules that keep the comparison fair.
"""

import argparse
import importlib
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import logs
import ours
import peer

LRU = ("-p", "lru", "-s", "50MB")
TRIES = 5
# Each gives the distinct keys and the bytes. DuckDB is told the columns, and guesses nothing.
QUERIES = {
    "csv": """select count(distinct k), sum(ks + vs) from read_csv(?, auto_detect=false,
        columns={t: 'INT', k: 'TEXT', ks: 'INT', vs: 'INT', c: 'INT', o: 'TEXT', l: 'INT'})""",
    "log": """select count(distinct r), sum(b) from read_csv(?, auto_detect=false, delim=' ',
        columns={h: 'TEXT', i: 'TEXT', u: 'TEXT', d: 'TEXT', z: 'TEXT', r: 'TEXT', s: 'INT',
        b: 'BIGINT', f: 'TEXT', a: 'TEXT'})""",
    "jsonl": """select count(distinct url), sum(bytes) from read_json(?,
        format='newline_delimited', columns={url: 'TEXT', bytes: 'BIGINT'})""",
}


def seconds(work: Callable[[], object]) -> float:
    """How long it takes."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def beside_duckdb(log: Path) -> None:
    """Stops if the two count other keys or bytes."""
    database, query = importlib.import_module("duckdb").connect(), QUERIES[log.suffix[1:]]
    database.execute("set enable_progress_bar = false")
    stats = ours.Tries("stats", log).best.rows[0]
    counts = database.execute(query, [str(log)]).fetchone()
    if counts != (stats["objects"], stats["requested_bytes"]):
        raise SystemExit(f"{log.name}: DuckDB finds {counts}, and missratio {stats}")
    tries, theirs = ours.Tries("replay", log, *LRU), []
    for _ in range(TRIES):
        theirs.append(seconds(lambda: database.execute(query, [str(log)]).fetchone()))
        tries.again()
    own, size = tries.best.seconds, log.stat().st_size >> 20
    print(
        f"| {log.name} | {size} | {own:.2f} | {min(theirs):.2f} | {min(theirs) / own:.2f}x |",
        flush=True,
    )


def with_no_flags(log: Path) -> None:
    """The commands that a new user tries first."""
    tries = [ours.Tries("replay", log, *LRU), ours.Tries("replay", log), ours.Tries("curve", log)]
    ours.in_turns(tries, TRIES)
    lru, replay, curve = (each.best.seconds for each in tries)
    print(f"\nNo flags: replay takes {replay / lru:.1f} and curve {curve / lru:.1f} LRU runs")


def gzipped(log: Path) -> None:
    """Against the slower of its two halves."""
    subprocess.run(["gzip", "--keep", "--fast", log], check=True)
    packed = log.with_name(f"{log.name}.gz")
    tries = [ours.Tries("replay", path, *LRU) for path in (log, packed)]
    ours.in_turns(tries, TRIES)
    unpack = seconds(lambda: subprocess.run(["gzip", "--test", packed], check=True))
    plain, both = (each.best.seconds for each in tries)
    print(f"\n{packed.name}: {both:.2f} s; gzip alone {unpack:.2f} s, plain {plain:.2f} s")


def tenfold(log: Path) -> None:
    """The same log ten times over, within a budget that its columns pass."""
    longer, text = log.with_name(f"longer{log.suffix}"), log.read_bytes()
    with longer.open("wb") as file:
        file.writelines([text] * 10)
    del text
    tries = [ours.Tries("replay", path, *LRU, "--memory", "200MiB") for path in (log, longer)]
    ours.in_turns(tries, 2)
    short, long = (each.best for each in tries)
    print(
        f"\nTen times the lines take {long.seconds / short.seconds:.1f} times as long, with a peak "
        f"of {long.peak_bytes >> 20} MiB under --memory 200MiB"
    )


def main() -> None:
    """Runs the comparison."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=4_000_000, help="in each log")
    lines = parser.parse_args().lines
    peer.enter_environment(ours.WORK / "venv")
    ours.build()
    with tempfile.TemporaryDirectory(dir=ours.WORK) as name:
        files = [
            logs.write(Path(name) / f"requests.{kind}", lines, lines // 8) for kind in logs.KINDS
        ]
        print("| log | MiB | seconds | DuckDB's | speed |\n|---|--:|--:|--:|--:|")
        for log in files:
            beside_duckdb(log)
        with_no_flags(files[0])
        for log in files[:2]:
            gzipped(log)
        tenfold(files[0])


if __name__ == "__main__":
    main()
