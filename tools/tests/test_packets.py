"""Real client libraries drive real servers, and what we read from the wire equals their counts."""

import asyncio
import json
import random
import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pymemcache
import pytest
import redis
import redis.asyncio
from conftest import BINARY

from real_servers import LOOPBACK, Memcached, Redis, Redis8, Valkey

LRU = {"maxmemory-policy": "allkeys-lru"}
FAMILY = [
    pytest.param(kind, marks=pytest.mark.skipif(not shutil.which(kind.program), reason="absent"))
    for kind in (Redis, Redis8, Valkey)
]


def read(file, *flags):
    """The reads and the hits in a file, its row of `stats`, and what the import said."""
    words = [BINARY, "stats", file, "--format", "json", *flags]
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    row = json.loads(done.stdout)[0]
    return (row["reads"], round(row["reads"] * row["recorded_hit_ratio"])), row, done.stderr


def counted_by(server):
    info = server.client(0).info("stats")
    return info["keyspace_hits"] + info["keyspace_misses"], info["keyspace_hits"]


def visits(seed, count=400):
    """Keys with their values, a few of which span many segments."""
    draw = random.Random(seed)
    for _ in range(count):
        number = int(5000 * draw.random() ** 3)
        yield f"item:{number}", b"v" * (150_000 if number % 199 == 7 else 20 + number % 900)


def in_threads(work, threads=8):
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(work, range(threads)))


def cache_aside(client, seed):
    for key, value in visits(seed):
        if client.get(key) is None:
            client.set(key, value, 600)


def pooled(port, protocol):
    client = redis.Redis(LOOPBACK, port, protocol=protocol)
    in_threads(lambda seed: cache_aside(client, seed))


def shared(port, protocol):
    """Many tasks take turns on one connection, so other reads come between a miss and its fill."""

    async def visit(client, seed):
        for key, value in visits(seed):
            if await client.get(key) is None:
                await client.set(key, value)

    async def run():
        options = {"protocol": protocol, "single_connection_client": True}
        async with redis.asyncio.Redis(host=LOOPBACK, port=port, **options) as client:
            await asyncio.gather(*(visit(client, seed) for seed in range(8)))

    asyncio.run(run())


def pipelined(port, protocol):
    client = redis.Redis(LOOPBACK, port, protocol=protocol)

    def work(seed):
        for batch in range(10):
            items = dict(visits(10 * seed + batch, 40))
            pipe = client.pipeline(transaction=batch % 2 == 0)
            for key in items:
                pipe.get(key)
            found = client.mget(list(items)) if batch % 3 == 0 else pipe.execute()
            pipe.reset()
            for (key, value), old in zip(items.items(), found, strict=True):
                if old is None:
                    pipe.set(key, value, ex=600)
            pipe.execute()

    in_threads(work)


@pytest.mark.parametrize("kind", FAMILY)
@pytest.mark.parametrize(("drive", "protocol"), [(pooled, 2), (shared, 3), (pipelined, 3)])
def test_packets_and_the_log_give_the_counts_of_redis(tmp_path, kind, drive, protocol):
    with kind(tmp_path, 64 << 20, LRU) as server:
        server.capture()
        with server.packets(*(["-i", "any"] if protocol == 2 else [])) as file:
            drive(server.port, protocol)
        expected = counted_by(server)
    counts, row, said = read(file)
    assert counts == expected and row["writes"] == 0 and "not all captured" not in said
    logged, log_row, _ = read(server.log)
    assert logged[0] == expected[0] and logged[1] == pytest.approx(expected[1], rel=0.005)
    assert log_row["footprint_bytes"] == row["footprint_bytes"]


def test_a_capture_that_starts_late_and_is_cut_short_still_gives_the_ratio(tmp_path):
    with Redis(tmp_path, 3 << 20, LRU) as server:
        client = redis.Redis(LOOPBACK, server.port, db=2)
        in_threads(lambda seed: cache_aside(client, seed))
        client.config_resetstat()
        with server.packets("-s", "200") as file:
            in_threads(lambda seed: cache_aside(client, 100 + seed))
        expected = counted_by(server)
    counts, _, said = read(file)
    assert counts == expected and "snap length" in said


def test_packets_give_the_counts_of_memcached(tmp_path):
    def work(seed):
        cache_aside(client, seed)
        keys = [key for key, _ in visits(seed + 50, 60)]
        client.get_many(sorted(set(keys)))
        client.set(f"count:{seed}", 1, noreply=False)
        client.incr(f"count:{seed}", 5)
        client.touch(f"count:{seed}", 60, noreply=False)
        client.delete(f"count:{seed}", noreply=False)

    with Memcached(tmp_path, 64 << 20, {}) as server:
        client = pymemcache.PooledClient((LOOPBACK, server.port), no_delay=True)
        with server.packets() as file:
            in_threads(work)
        stats = server.client(0).stats()
    counts, row, _ = read(file)
    assert counts == (stats[b"cmd_get"], stats[b"get_hits"])
    assert (row["writes"], row["deletes"]) == (16, stats[b"delete_hits"])


@pytest.mark.parametrize("kind", FAMILY)
def test_every_command_of_the_server_is_known(tmp_path, kind):
    with kind(tmp_path, 64 << 20, {}) as server:
        client = redis.Redis(LOOPBACK, server.port, protocol=2)
        client.response_callbacks.clear()
        commands = client.execute_command("COMMAND")
    keyed = {command[0].decode().upper() for command in commands if command[3] > 0}
    assert len(keyed) > 150

    def said_of(names):
        lines = (f'1.0 [0 a] "{name}" "k" "1" "1"\n' for name in ["EXISTS", *names])
        server.log.write_text("".join(lines))
        return subprocess.run([BINARY, "stats", server.log], capture_output=True, text=True).stderr

    assert "not known (NOSUCH)" in said_of(["NOSUCH", *(c[0].decode() for c in commands)])
    # Channels are no keys, though a cluster routes them alike.
    channels = {"SPUBLISH", "SSUBSCRIBE", "SUNSUBSCRIBE", "CLUSTERSCAN"}
    assert "touches no key" not in said_of(keyed - channels)


@pytest.mark.parametrize("kind", FAMILY)
def test_queues_streams_and_rate_limiters_keep_their_real_size(missratio, tmp_path, kind):
    def consume():
        while worker.blpop(["urgent", "jobs"], 0.3):
            pass

    with kind(tmp_path, 64 << 20, {}) as server:
        server.capture()
        with server.packets() as file, ThreadPoolExecutor() as pool:
            client, worker = server.client(0), server.client(1)
            pool.submit(consume)
            for at in range(100, 400):
                client.rpush("jobs", "j" * 100)
                client.xadd("stream", {"f": "v" * 49}, maxlen=10, approximate=False)
                client.zremrangebyscore("limit", 0, at - 20)
                client.zadd("limit", {f"request{at}": at})
                client.lpush("new", "n" * 30)
                client.lmove("new", "recent", "RIGHT", "LEFT")
                client.ltrim("recent", 0, 4)
            time.sleep(0.6)
            lengths = [client.xlen("stream"), client.zcard("limit"), client.llen("recent")]
    assert lengths == [10, 20, 5]
    for source in (file, server.log):
        missratio("convert", source, "-o", "t.csv")
        rows = [line.split(",") for line in (tmp_path / "t.csv").read_text().splitlines()[1:]]
        last = {row[1][2:]: int(row[2]) - len(row[1][2:]) for row in rows if row[3] == "read"}
        assert last == {"stream": 10 * 50, "limit": 20 * 13, "recent": 5 * 30}
        assert max(int(row[2] or 0) for row in rows if row[1] == "0:jobs") < 3000
