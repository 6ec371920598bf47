"""Warm servers, their traffic, the evidence that is taken, and the changes that are asked about."""

from applications import multiget, one_by_one, pipelined, pooled
from real_servers import NGINX_LOG, Memcached, Nginx, Redis, Redis8, Redis72, Valkey, Varnish
from recording import Scenario
from traffic import Family

LFU, LONGER = "policy=allkeys-lfu", "ttl-factor=2"
PAGE = {"Content-Type": "text/html"}
STALE = {"Cache-Control": "max-age={ttl}, stale-while-revalidate=60"}
NO_LIFETIME = {"Cache-Control": ""}
SEEKS = {"Accept-Ranges": "bytes"}
SETS_COOKIE = {"Set-Cookie": "visitor=1"}
VARIES = {"Vary": "Accept-Language"}
LANGUAGES = [{"Accept-Language": name} for name in ("en", "en", "en", "de", "de", "fr")]
MOSTLY_GZIP = [{"Accept-Encoding": "gzip"}] * 9 + [{}]
SOME_SIGNED_IN = [{"Cookie": "user=1"}] + [{}] * 5
RANGES = [{"Range": "bytes=0-4095"}, {"Range": "bytes=4096-12287"}, {}]
SOME_HEADS = ["HEAD"] + ["GET"] * 4

# A formatter would give each argument a line of its own.
# fmt: off
DECLARED = [
    Scenario(
        "redis-large", "development", Redis, 512, pipelined, "snapshot and log",
        [Family("page", 300_000, 8000, skew=0.8, share=2), Family("user", 100_000, 3000)],
        tries=[128, 256], rate=1500, warm=95, capture=30, stretch=35,
    ),
    # It uses 63 MiB.
    Scenario(
        "redis-never-full", "development", Redis, 256, pipelined, "snapshot and log",
        [Family("product", 12_000, 3000, preloaded=True, share=3, updates=0.02),
         Family("search", 20_000, 2000, skew=0.8, ttl=20)],
        tries=[16, 31], warm=45, capture=30, stretch=35,
    ),
    # The jobs take 17 MiB.
    Scenario(
        "redis-jobs", "development", Redis, 96, pipelined, "snapshot and log",
        [Family("cache", 60_000, 4000, skew=0.85),
         Family("job", 8000, 1500, skew=0, ttl=0, share=0.03, updates=1, preloaded=True)],
        tries=[24, 48, 12], unanswerable=[12], policy="volatile-lru",
        rate=700, warm=65, capture=30, stretch=35,
    ),
    Scenario(
        "memcached-wide", "development", Memcached, 64, multiget, "snapshot and log",
        [Family("fragment", 60_000, 4000, spread=1)],
        tries=[32, 128], warm=70,
    ),
    Scenario(
        "memcached-two-sizes", "development", Memcached, 64, multiget, "snapshot and packets",
        [Family("row", 50_000, 700, skew=1.05, spread=0.3, updates=0.05, deletes=0.02),
         Family("page", 20_000, 14_000, skew=0.75, spread=0.3)],
        tries=[16, 32, 128], rate=800, capture=4,
    ),
    Scenario(
        "memcached-ttls", "development", Memcached, 96, multiget, "snapshot and log",
        [Family("feed", 30_000, 6000, skew=0.7, ttl=10, spread=0.5),
         Family("profile", 80_000, 8000, skew=1, share=2, spread=0.5)],
        tries=[24, 48, LONGER], rate=800, capture=10,
    ),
    Scenario(
        "memcached-log", "development", Memcached, 64, multiget, "log",
        [Family("query", 40_000, 9000, skew=0.8, spread=0.4, updates=0.03)],
        tries=[32, 128], rate=650, warm=55, capture=10,
    ),
    Scenario(
        "memcached-capture", "development", Memcached, 64, multiget, "capture",
        [Family("story", 30_000, 8000, spread=0.5, drift=30)],
        tries=[32, 128], warm=65, capture=5,
    ),
    Scenario(
        "redis-pool", "development", Redis, 16, pooled, "log",
        [Family("view", 20_000, 4000)],
        tries=[8, 32], rate=400, warm=50, capture=10,
    ),
    Scenario(
        "redis-sessions", "development", Redis, 16, pipelined, "snapshot and packets",
        [Family("session", 20_000, 1200, skew=0.6, ttl=7200, read="session"),
         Family("cache", 30_000, 3000, ttl=600)],
        tries=[8, 32, "policy=volatile-ttl"], rate=550, warm=50, capture=4,
    ),
    Scenario(
        "redis-uniform", "development", Redis, 24, pipelined, "packets",
        [Family("tile", 16_000, 3000, skew=0, spread=0.3)],
        tries=[12, 48], rate=800, warm=50, capture=3,
    ),
    Scenario(
        "redis-unsized", "development", Redis, 16, pipelined, "unsized log",
        [Family("item", 40_000, 2500, skew=0.85, updates=0.05, deletes=0.02)],
        tries=[8, 32], rate=600, warm=45, capture=20,
    ),
    Scenario(
        "redis-idle-times", "development", Redis, 40, pipelined, "snapshot",
        [Family("post", 60_000, 3000, skew=0.95, updates=0.03)],
        tries=[10, 20, 80], rate=1200, warm=70, stretch=20,
    ),
    Scenario(
        "redis72-collections", "development", Redis72, 6, pipelined, "snapshot and log",
        [Family("user", 30_000, 450, skew=0.7, spread=0.4, shape="hash", share=2),
         Family("follows", 20_000, 100, skew=0.7, shape="integers"),
         Family("card", 20_000, 1500, skew=0.7)],
        tries=[3, 12], rate=500, warm=45, capture=4,
    ),
    Scenario(
        "redis72-lfu", "development", Redis72, 16, pipelined, "snapshot and log",
        [Family("article", 40_000, 3000, skew=0.8)],
        tries=[8, 32, "policy=allkeys-lru"], policy="allkeys-lfu",
        rate=600, warm=65, capture=4,
    ),
    Scenario(
        "redis8-ttls", "development", Redis8, 26, pipelined, "capture",
        [Family("price", 5000, 300, ttl=3), Family("list", 20_000, 4000, skew=0.8, ttl=6),
         Family("product", 40_000, 4000, skew=0.85, updates=0.04, deletes=0.02)],
        tries=[13, 52, LONGER], rate=900, warm=65,
    ),
    Scenario(
        "redis8-four-times", "development", Redis8, 12, pipelined, "snapshot and packets",
        [Family("object", 200_000, 4000, skew=1.05)],
        tries=[24, 48, LFU], rate=600, warm=55, capture=2,
    ),
    Scenario(
        "valkey-drift", "development", Valkey, 20, pipelined, "snapshot and log",
        [Family("news", 20_000, 4000, skew=1, drift=60), Family("author", 20_000, 2000, skew=0.7)],
        tries=[5, 40, LFU], rate=650, warm=50, capture=5,
    ),
    Scenario(
        "valkey-pool", "development", Valkey, 16, pooled, "capture",
        [Family("api", 30_000, 6000, skew=1.1, updates=0.08, deletes=0.02)],
        tries=[4, 8], rate=400, warm=30, capture=5,
    ),
    Scenario(
        "nginx-vary-gzip", "development", Nginx, 24, one_by_one, "access log",
        [Family("page", 3000, 10_000, asks=LANGUAGES, reply=VARIES),
         Family("doc", 8000, 12_000, asks=MOSTLY_GZIP, reply=PAGE)],
        tries=[12, 48], settings={"http": "gzip on;"}, rate=200, warm=55, capture=10, stretch=40,
    ),
    Scenario(
        "nginx-stale-ranges", "development", Nginx, 32, one_by_one, "access log",
        [Family("api", 4000, 4000, ttl=5, reply=STALE, share=2),
         Family("video", 4000, 50_000, spread=0.3, asks=RANGES, methods=SOME_HEADS, reply=SEEKS),
         Family("cart", 1000, 2000, reply=SETS_COOKIE, share=0.3)],
        tries=[8, 64], rate=200, warm=50, capture=20, stretch=40,
        settings={"http": "proxy_cache_background_update on;"},
    ),
    Scenario(
        "nginx-short-format", "development", Nginx, 24, one_by_one, "short access log",
        [Family("image", 10_000, 14_000, share=2), Family("page", 2000, 8000, ttl=10)],
        tries=[12, 48], rate=200, warm=50, capture=20, stretch=40,
        settings={"log_format": f"""{NGINX_LOG} ' "$upstream_http_cache_control"'"""},
    ),
    Scenario(
        "varnish-default-ttl", "development", Varnish, 16, one_by_one, "short access log",
        [Family("page", 5000, 8000, reply=NO_LIFETIME), Family("static", 6000, 16_000)],
        tries=[8, 32], settings={"default_ttl": "10"}, rate=200, warm=45, capture=25, stretch=40,
    ),
    Scenario(
        "varnish-cookies", "development", Varnish, 16, one_by_one, "access log",
        [Family("page", 3000, 12_000, ttl=8, asks=SOME_SIGNED_IN, reply=STALE),
         Family("help", 2000, 10_000, asks=LANGUAGES, reply=VARIES),
         Family("static", 6000, 16_000, methods=SOME_HEADS),
         Family("cart", 500, 2000, reply=SETS_COOKIE, share=0.3)],
        tries=[4, 32], rate=200, warm=45, capture=12, stretch=40,
    ),
    Scenario(
        "redis-shop", "held out", Redis, 32, pooled, "snapshot and packets",
        [Family("sku", 50_000, 7000, skew=0.9, updates=0.06, deletes=0.01, share=3),
         Family("basket", 10_000, 900, skew=0.5, ttl=1800, read="session")],
        tries=[8, 16, 64], rate=450, warm=70, capture=8,
    ),
    Scenario(
        "redis-flat", "held out", Redis, 20, pipelined, "log",
        [Family("thumb", 30_000, 3500, skew=0.55, spread=0.6)],
        tries=[5, 10, 40], rate=600, warm=50, capture=15,
    ),
    Scenario(
        "redis-lfu-capture", "held out", Redis, 20, pipelined, "capture",
        [Family("quote", 60_000, 4000, skew=1, updates=0.02)],
        tries=[10, 40], policy="allkeys-lfu", rate=700, warm=70, capture=8,
    ),
    Scenario(
        "redis72-pinned", "held out", Redis72, 32, pipelined, "snapshot and packets",
        [Family("view", 40_000, 3000, skew=0.75, ttl=900),
         Family("account", 4000, 1500, ttl=0, share=0.2, preloaded=True)],
        tries=[16, 64, 4], unanswerable=[4], policy="volatile-lru", rate=700, warm=65, capture=6,
    ),
    Scenario(
        "redis8-hashes", "held out", Redis8, 10, pipelined, "snapshot and log",
        [Family("member", 30_000, 600, skew=0.8, spread=0.4, shape="hash"),
         Family("post", 30_000, 2500, skew=0.95, deletes=0.02)],
        tries=[5, 20], rate=550, warm=55, capture=8,
    ),
    Scenario(
        "valkey-short-lives", "held out", Valkey, 16, pipelined, "packets",
        [Family("rate", 15_000, 3000, skew=0.7, ttl=8),
         Family("catalog", 40_000, 4000, skew=0.9, share=2)],
        tries=[8, 32, LONGER], rate=650, warm=55, capture=20,
    ),
    Scenario(
        "memcached-sessions", "held out", Memcached, 64, multiget, "snapshot and packets",
        [Family("login", 15_000, 1500, skew=0.6, spread=0.2, read="session"),
         Family("widget", 40_000, 12_000, skew=0.85, spread=0.6, share=3)],
        tries=[32, 128], rate=700, warm=65, capture=8,
    ),
    Scenario(
        "memcached-skewed", "held out", Memcached, 96, multiget, "capture",
        [Family("blob", 80_000, 20_000, skew=1.05, spread=0.7, updates=0.03)],
        tries=[24, 48], rate=700, warm=55, capture=8,
    ),
    Scenario(
        "nginx-images", "held out", Nginx, 32, one_by_one, "access log",
        [Family("photo", 8000, 25_000, skew=0.85, methods=SOME_HEADS, share=3),
         Family("account", 500, 3000, reply=SETS_COOKIE, share=0.4)],
        tries=[16, 64], rate=200, warm=50, capture=30, stretch=40,
    ),
    Scenario(
        "nginx-languages", "held out", Nginx, 16, one_by_one, "access log",
        [Family("guide", 8000, 13_000, skew=0.95, asks=LANGUAGES, reply=VARIES),
         Family("feed", 3000, 6000, ttl=6, reply=STALE)],
        tries=[8, 32], rate=200, warm=60, capture=30, stretch=40,
        settings={"http": "proxy_cache_background_update on;"},
    ),
    Scenario(
        "varnish-news", "held out", Varnish, 12, one_by_one, "access log",
        [Family("story", 4000, 14_000, skew=1, ttl=12, reply=STALE, drift=20),
         Family("asset", 8000, 10_000, skew=0.8)],
        tries=[6, 24, LONGER], rate=200, warm=50, capture=30, stretch=40,
    ),
    Scenario(
        "varnish-hidden-variants", "held out", Varnish, 16, one_by_one, "short access log",
        [Family("shelf", 3000, 12_000, asks=LANGUAGES, reply=VARIES),
         Family("icon", 6000, 8000, skew=0.75)],
        tries=[8, 32], rate=200, warm=55, capture=30, stretch=40,
    ),
]
# fmt: on
SCENARIOS = {scenario.name: scenario for scenario in DECLARED}
