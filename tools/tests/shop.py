"""A site with the rules that a careless line of configuration breaks, and its visitors.

Its origin says in a header what it was asked for, so a reply that was meant for another shows.
"""

import http.client
import http.server
import random
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from real_servers import FILLER, LOOPBACK, NGINX_LOG, Nginx, Varnish

NGINX_RULES = """
    proxy_no_cache $cookie_user; proxy_cache_bypass $cookie_user;
    map $http_x_device $theme { default wide; phone narrow; }
"""
NGINX_LOCATIONS = """
    location / { try_files $uri /index.php$is_args$args; }
    location = /index.php { proxy_pass http://origin$request_uri; }
    location /old/ { rewrite ^/old/(.*) /new/$1 break; proxy_pass http://origin; }
    location /themed/ { rewrite ^ $uri?theme=$theme break; proxy_pass http://origin; }
    location /own/ {
        proxy_cache_key $request_uri$theme; proxy_pass http://origin/$theme$request_uri;
    }
    location /guarded/ { auth_request /allowed; proxy_pass http://origin; }
    location = /allowed { internal; proxy_pass http://origin; }
"""
VARNISH_RULES = """
    sub vcl_recv {
        set req.url = regsub(req.url, "^/old/", "/new/");
        if (!req.http.Cookie) { return (hash); }
    }
    sub vcl_hash {
        if (req.url ~ "^/(themed|own)/") { hash_data(req.http.X-Device); }
    }
    sub vcl_backend_fetch {
        if (bereq.url ~ "^/(themed|own)/") {
            set bereq.url = "/" + bereq.http.X-Device + bereq.url;
        }
    }
    sub vcl_backend_response { unset beresp.http.X-Secret; }
"""
# Each asks for another reply. In the place of {} stands a tracking parameter, or several.
QUERIES = [
    "{}",
    "tag=a&{}",
    "{}&tag=a&tag=b",
    "tag=a&{}&tag=c",
    "print&{}",
    "{}&account=1",
    "account=2&{}",
    "utm_source_id=1&{}",
    "utm_source_id=2&{}&x_fbclid=1",
    "next=/a?utm_source=1&{}",
    "next=/a?utm_source=2&{}",
    "{}&a=1&{}&b=&{}&&c&{}",
]
TRACKERS = ["utm_source={}", "utm_source={}&utm_source=b", "fbclid={}&utm_source", "fbclid={}"]
HUGE = 150_000
LIFETIME = """ "$upstream_http_cache_control"'"""


class Echo(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        size = 0 if self.path.startswith("/allowed") else int(self.headers["X-Size"])
        self.send_response(200)
        self.send_header("Content-Length", str(size))
        self.send_header("Cache-Control", f"max-age={self.headers['X-Ttl']}")
        self.send_header("X-Asked", f"{self.headers['Cookie']} {self.path}")
        self.send_header("X-Secret", "1")
        self.end_headers()
        self.wfile.write(FILLER[:size])

    def log_message(self, *_):
        pass


class NginxShop(Nginx):
    origin = Echo


class VarnishShop(Varnish):
    origin = Echo


@dataclass(frozen=True)
class Reply:
    asked: str
    is_hit: bool
    size: int
    has_secret: bool


def requests(count):
    """Each request's URL and headers."""
    chance = random.Random(1)
    folders = ["page"] * 12 + ["old"] * 5 + ["themed", "own", "guarded"]
    weights = [(rank + 1) ** -0.8 for rank in range(500)]
    for at, page in enumerate(chance.choices(range(500), weights, k=count)):
        url, size = f"/{folders[page % 20]}/{page}", 5000 + 13 * page
        if chance.random() < 0.03:
            url, size = f"/film/{chance.randrange(40)}", HUGE
        elif page % 3 == 0:
            query = chance.choice(QUERIES) if page < 20 else "{}"
            url += "?" + query.replace("{}", chance.choice(TRACKERS).format(at))
        headers = {"Host": "shop.example", "X-Size": str(size), "X-Ttl": "3" if page % 2 else "600"}
        headers["X-Device"] = chance.choice(["phone", "desk"])
        yield url, headers | ({"Cookie": f"user={at}"} if chance.random() < 0.03 else {})


def visit(kind, memory, settings, seconds=13, rate=300):
    """Runs the site. Returns each reply, and the log."""
    with tempfile.TemporaryDirectory() as folder:
        own = {"server": NGINX_LOCATIONS, "log_format": NGINX_LOG[:-1] + LIFETIME}
        with kind(Path(folder), memory, (own if kind is NginxShop else {}) | settings) as server:
            server.capture()
            connection, replies = http.client.HTTPConnection(LOOPBACK, server.port), []
            start = time.monotonic()
            for at, (url, headers) in enumerate(requests(seconds * rate)):
                time.sleep(max(0, start + at / rate - time.monotonic()))
                connection.request("GET", url, headers=headers)
                reply = connection.getresponse()
                size, said = len(reply.read()), reply.headers
                is_hit = said["X-Cache-Status"] == "HIT" or " " in said.get("X-Varnish", "")
                assert reply.status == 200, url
                replies.append(Reply(said["X-Asked"], is_hit, size, "X-Secret" in said))
            time.sleep(1.2)
        return replies, server.log.read_text()
