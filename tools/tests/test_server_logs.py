"""The log of each real server is counted as its client counted."""

import json
import time
from dataclasses import replace

import pytest

from real_servers import Memcached, Nginx, Redis, Varnish
from traffic import Item, Workload

BUSY = Workload(seconds=1.5, rate=2000, keys=1500, clients=4, deletes=0.03)
LAYOUT = (
    "'$msec|$upstream_cache_status|$host|' '$request_method $request_uri|$status|$body_bytes_sent'"
)


def stats(missratio, log, *flags):
    return json.loads(missratio("stats", log, "--format", "json", *flags))[0]


@pytest.mark.parametrize(
    ("kind", "settings", "flags"),
    [
        (Redis, {"maxmemory-policy": "allkeys-lru"}, []),
        (Memcached, {}, []),
        (Nginx, {}, []),
        (Nginx, {"log_format": LAYOUT}, ["--log-format", f"log_format own {LAYOUT};"]),
        (Varnish, {}, []),
    ],
)
def test_the_log_has_the_reads_and_hits_that_the_client_saw(
    missratio, tmp_path, kind, settings, flags
):
    # Debian's memcached logs a delete as a get.
    workload = replace(BUSY, deletes=0) if kind is Memcached else BUSY
    with kind(tmp_path, 3 << 20, settings) as server:
        reads = workload.drive(server, server.capture)
    row = stats(missratio, server.log, *flags)
    assert (row["requests"], row["writes"]) == (len(reads), 0)
    assert row["objects"] == len({item.key for item, _ in reads})
    assert row["recorded_hit_ratio"] == pytest.approx(sum(hit for _, hit in reads) / len(reads))
    if kind in (Nginx, Varnish):
        assert row["requested_bytes"] == sum(item.size for item, _ in reads)


def test_what_memcached_prints_itself_has_each_key_of_a_multi_get(missratio, tmp_path):
    with Memcached(tmp_path, 64 << 20, {"-vv": ""}) as server:
        server.store(0, Item("a", 9))
        found = server.client(0).get_many(["a", "b", "c"])
        server.store(0, Item("b", 9))
        found |= server.client(1).get_many(["b", "d"])
    row = stats(missratio, tmp_path / "messages")
    assert (row["requests"], row["writes"], row["recorded_hit_ratio"]) == (6, 1, len(found) / 5)


def test_commands_on_lifetimes_leave_the_keys_that_redis_has(missratio, tmp_path):
    with Redis(tmp_path, 64 << 20, {}) as server:
        server.capture()
        client = server.client(0)
        client.set("flushed", "v")
        client.flushdb()
        for key in ["expired", "persisted", "kept", "old", "prolonged"]:
            client.set(key, "v", px=60_000 if key in ("expired", "old") else 300)
        client.pexpire("expired", 100)
        client.persist("persisted")
        client.set("kept", "w", keepttl=True)
        client.rename("old", "new")
        client.expire("prolonged", 60, gt=True)
        client.hset("emptied", "f", "v")
        client.hdel("emptied", "f")
        time.sleep(0.6)
        keys = ["flushed", "expired", "persisted", "kept", "old", "new", "prolonged", "emptied"]
        found = sum(server.client(1).exists(key) for key in keys)
        time.sleep(0.3)
    rows = missratio("replay", server.log, "-p", "lru", "-s", "99", "--format", "json")
    assert stats(missratio, server.log)["reads"] == len(keys)
    assert json.loads(rows)[0]["read_hit_ratio"] == found / len(keys) == 3 / 8
