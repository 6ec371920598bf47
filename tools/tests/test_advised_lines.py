"""Every kind of line that `advise` prints, applied to the real server."""

import http.client
import json
import random
import re
import shutil
from concurrent.futures import ProcessPoolExecutor

import pytest
from shop import HUGE, NGINX_RULES, VARNISH_RULES, NginxShop, VarnishShop, visit

from real_servers import LOOPBACK, SERVERS
from traffic import Item, Workload

MEMORY = 2 << 20
# Real servers differ by about a point between two runs, and the models leave out keys by device.
TOLERANCE = 0.025


def advice(missratio, log, *flags):
    rows = json.loads(missratio("advise", log, *flags, "--format", "json"))
    return {row["option"]: row for row in rows}


def untracked(asked):
    path, mark, query = asked.partition("?")
    kept = [p for p in query.split("&") if p.partition("=")[0] not in ("utm_source", "fbclid")]
    return path, kept if mark else []


def shown(reply):
    return untracked(reply.asked), reply.size, reply.has_secret


def wrong_replies(before, after):
    """The replies that differ in more than tracking parameters."""
    pairs = zip(before, after, strict=True)
    return [(one, other) for one, other in pairs if shown(one) != shown(other)]


def hit_ratio(replies):
    return sum(reply.is_hit for reply in replies) / len(replies)


def size_of(line):
    number, unit = re.search(r"(\d+)([km]?)b?$", line).groups()
    return int(number) << {"": 0, "k": 10, "m": 20}[unit]


def nginx_with(line):
    """The memory and the settings of the shop with a line, put where its caveat says."""
    if line.startswith("max_size="):
        return size_of(line), nginx_with("")[1]
    path = {"inactive": "2s"} | dict([line.split("=")] if re.fullmatch(r"\w+=\w+", line) else [])
    settings = {"path": " ".join(map("=".join, path.items()))}
    return MEMORY, settings | {"http": NGINX_RULES + (line if line.endswith(";") else "")}


def varnish_with(line):
    settings = {"vcl": VARNISH_RULES, "default_grace": "1"}
    if line.startswith("-s "):
        return size_of(line), settings
    if line.startswith("-p "):
        return MEMORY, settings | dict([line[3:].split("=")])
    vcl = VARNISH_RULES + line if "beresp.ttl" in line else line + VARNISH_RULES
    return MEMORY, settings | {"vcl": vcl}


def follow(missratio, tmp_path, kind, setup, flags, options):
    """Applies each option's line. Returns the replies before that, and those under each option."""
    before, log = visit(kind, *setup(""))
    (tmp_path / "log").write_text(log)
    rows = advice(missratio, "log", *flags)
    with ProcessPoolExecutor(3) as pool:
        runs = {name: pool.submit(visit, kind, *setup(rows[name]["config"])) for name in options}
    after = {name: run.result()[0] for name, run in runs.items()}
    gains = {
        name: (rows[name]["change"], hit_ratio(after[name]) - hit_ratio(before)) for name in after
    }
    assert {name: wrong_replies(before, replies) for name, replies in after.items()} == {
        name: [] for name in options
    }
    assert all(abs(promised - real) < TOLERANCE for promised, real in gains.values()), gains
    assert gains[DROP][1] > 0.1
    assert any(reply.is_hit and reply.size == HUGE for reply in before)
    assert not any(reply.is_hit and reply.size == HUGE for reply in after[NO_HUGE])
    return gains


DROP, NO_HUGE = "drop utm_source, fbclid from keys", "no objects of 100 kB or more"


def test_nginx_gives_the_gain_of_each_line_and_no_wrong_reply(missratio, tmp_path):
    tries = ["inactive=1m", "manager_files=1000"]
    flags = ["-s", "max_size=2m", "--set", "inactive=2s", "--try", ",".join(tries)]
    options = [DROP, NO_HUGE, "no one-hit objects", "four times the memory", *tries]
    follow(missratio, tmp_path, NginxShop, nginx_with, flags, options)


def test_varnish_gives_the_gain_of_each_line_and_no_wrong_reply(missratio, tmp_path):
    tries = ["nuke_limit=500", "default_grace=10", "ttl-factor=2.5"]
    flags = ["-s", "malloc,2m", "--set", "-p default_grace=1", "--try", ",".join(tries)]
    options = [DROP, NO_HUGE, "exact LRU", "four times the memory", "half the memory", *tries]
    gains = follow(missratio, tmp_path, VarnishShop, varnish_with, flags, options)
    assert gains["ttl-factor=2.5"][1] > 0.01


def test_the_shop_shows_up_lines_that_do_harm():
    _, settings = nginx_with("")
    hiding = settings | {
        "server": "proxy_no_cache $arg_x; location / { proxy_pass http://origin; }"
    }
    plain = settings | {"server": "location / { proxy_pass http://origin; }"}
    cases = [settings, plain, hiding]
    cases += [nginx_with(f"proxy_cache_key {key};")[1] for key in ("$uri", "$request_uri")]
    with ProcessPoolExecutor(3) as pool:
        runs = [pool.submit(visit, NginxShop, MEMORY, case, 3) for case in cases]
    right, right_if_plain, hidden, *keyed = (run.result()[0] for run in runs)
    assert wrong_replies(right_if_plain, hidden)
    assert all(wrong_replies(right, replies) for replies in keyed)


@pytest.mark.parametrize("name", ["nginx", "varnish"])
def test_only_the_named_parameters_leave_the_key(missratio, tmp_path, name):
    lines = (f"{at},/{at % 9}?utm_source={at}&fbclid={at},{900 + at % 9}" for at in range(2000))
    (tmp_path / "t").write_text("\n".join(["time,key,size", *lines]))
    line = advice(missratio, "t", "--server", name, "-s", "256k")[DROP]["config"]
    shows_key = {
        "http": line,
        "server": "location / { add_header X-Key $missratio_request_uri; return 204; }",
    }
    if name == "varnish":
        rules = (
            "sub vcl_miss { return (synth(204)); } sub vcl_synth { set resp.http.X-Key = req.url; }"
        )
        shows_key = {"vcl": line + rules}
    pieces = ["&"] * 4 + [
        "?",
        "=",
        "=1",
        "a",
        "utm_source",
        "fbclid",
        "&fbclid",
        "UTM_SOURCE",
        "%26",
    ]
    chance = random.Random(1)
    with SERVERS[name](tmp_path, MEMORY, shows_key) as server:
        connection = http.client.HTTPConnection(LOOPBACK, server.port)
        for _ in range(3000):
            url = chance.choice(["/p", "/p?", "/p?"]) + "".join(
                chance.choices(pieces, k=chance.randrange(10))
            )
            connection.request("GET", url)
            reply, (path, kept) = connection.getresponse(), untracked(url)
            reply.read()
            assert reply.headers["X-Key"] == path + ("?" + "&".join(kept) if kept else ""), url


STORE_TRIES = {
    "redis": "policy=volatile-ttl,lfu-log-factor=5,lfu-decay-time=2",
    "valkey": "policy=volatile-ttl",
    "memcached": "-f 1.5,hot_lru_pct=40,warm_lru_pct=60,slab_automove=0,2",
}


@pytest.mark.parametrize("name", STORE_TRIES)
def test_a_store_starts_with_each_line_takes_its_value_and_can_write(missratio, tmp_path, name):
    if name == "valkey" and not shutil.which("valkey-server"):
        pytest.skip("there is no valkey-server")
    kind, is_redis = SERVERS[name], name != "memcached"
    policy = {"maxmemory-policy": "allkeys-lru"} if is_redis else {}
    with kind(tmp_path, 3 << 20, policy) as server:
        Workload(seconds=3, rate=4000, median_size=6000).drive(server, server.capture)
    flags = ["--server", name, "-s", "3mb" if is_redis else "3", "--try", STORE_TRIES[name]]
    rows = advice(missratio, server.log, *flags, "--target-hit-ratio", "1%")
    lines = {row["config"] for row in rows.values() if row["config"]}
    assert all(rows[text]["config"] for text in STORE_TRIES[name].split(",")) and len(lines) > 7
    for setting, value in map(str.split, lines):
        with kind(tmp_path, 3 << 20, policy | {setting: value}) as server:
            server.store(0, Item("a", 100, 60))
            assert server.read(0, Item("a", 100)), (setting, value)
            if is_redis:
                expected = str(size_of(value)) if setting == "maxmemory" else value
                assert server.client(0).config_get(setting) == {setting: expected}
            elif setting == "-m":
                assert server.client(0).stats()[b"limit_maxbytes"] == int(value) << 20
