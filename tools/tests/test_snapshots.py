"""Real servers save their keys, and what we read from the dump equals what they say of each."""

import json
import random
import shutil

import pytest

from real_servers import Redis, Redis8, Redis72, Valkey

FAMILY = [
    pytest.param(kind, marks=pytest.mark.skipif(not shutil.which(kind.program), reason="absent"))
    for kind in (Redis, Redis72, Redis8, Valkey)
]


def text(draw, least, most):
    length = draw.randint(least, most)
    return "x" + draw.randbytes(length).hex()[: length - 1]


def texts(draw, least, most):
    return [text(draw, 6, 40) for _ in range(draw.randint(least, most))]


def fields(draw, least, most):
    pairs = enumerate(texts(draw, least, most))
    return [word for number, value in pairs for word in (f"field{number}", value)]


def scored(draw, least, most):
    return [word for member in texts(draw, least, most) for word in (draw.random(), member)]


def integers(draw, least, most):
    return draw.sample(range(1_000_000), draw.randint(least, most))


# Each family has a number of keys, a command, the arguments after the key, and how many such
# commands make one key.
FAMILIES = {
    "counter": (400, "SET", lambda draw: [draw.randrange(10 ** draw.randint(1, 18))], 1),
    "embedded": (400, "SET", lambda draw: [text(draw, 1, 44)], 1),
    "medium": (400, "SET", lambda draw: [text(draw, 45, 130)], 1),
    "compressed": (400, "SET", lambda draw: [text(draw, 10, 90) * 30], 1),
    "averylongnameforakeythatsomeframeworkmade": (400, "SET", lambda draw: [text(draw, 1, 99)], 1),
    "smallhash": (400, "HSET", lambda draw: fields(draw, 1, 20), 1),
    "longfield": (400, "HSET", lambda draw: ["body", text(draw, 70, 400), *fields(draw, 0, 9)], 1),
    "bighash": (40, "HSET", lambda draw: fields(draw, 520, 2000), 1),
    "intset": (400, "SADD", lambda draw: integers(draw, 1, 100), 1),
    "bigintset": (40, "SADD", lambda draw: integers(draw, 520, 2000), 1),
    "smallset": (400, "SADD", lambda draw: texts(draw, 1, 60), 1),
    "bigset": (60, "SADD", lambda draw: texts(draw, 130, 1000), 1),
    "grownset": (60, "SADD", lambda draw: texts(draw, 1, 20), 40),
    "smallzset": (400, "ZADD", lambda draw: scored(draw, 1, 60), 1),
    "bigzset": (60, "ZADD", lambda draw: scored(draw, 130, 1000), 1),
    "shortlist": (400, "RPUSH", lambda draw: texts(draw, 1, 20), 1),
    "longlist": (60, "RPUSH", lambda draw: texts(draw, 400, 2000), 1),
    "shortstream": (60, "XADD", lambda draw: ["*", *fields(draw, 2, 2)], 5),
    "longstream": (20, "XADD", lambda draw: ["*", *fields(draw, 2, 2)], 400),
}


def fill(client, name, draw):
    """Returns the family's row as the server knows it."""
    count, command, arguments, repeats = FAMILIES[name]
    keys = [f"{name}:{number}" for number in range(count)]
    mortal = draw.sample(keys, draw.randint(0, count))
    pipe = client.pipeline(transaction=False)
    for key in keys * repeats:
        pipe.execute_command(command, key, *arguments(draw))
    for key in mortal:
        pipe.expire(key, 3600)
    pipe.execute()
    for key in keys:
        pipe.memory_usage(key, samples=0)
    return {
        "keys": count,
        "no_ttl_share": pytest.approx(1 - len(mortal) / count, abs=1e-4),
        "memory_bytes": pytest.approx(sum(pipe.execute()), rel=0.05),
    }


@pytest.mark.parametrize("kind", FAMILY)
def test_a_dump_gives_each_familys_keys_ttls_and_memory(kind, tmp_path, missratio):
    draw = random.Random(1)
    with kind(tmp_path, 1 << 30, {"maxmemory-policy": "allkeys-lru"}) as server:
        real = {f"{name}:*": fill(server.client(0), name, draw) for name in FAMILIES}
        server.client(0).save()
    rows = json.loads(missratio("keys", "dump.rdb", "--format", "json"))
    columns = ("keys", "no_ttl_share", "memory_bytes")
    assert {row["family"]: {name: row[name] for name in columns} for row in rows} == real
