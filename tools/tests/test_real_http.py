"""The models follow a real nginx and Varnish through stale replies, Vary, cookies and the rest.

Each server writes the manual's format. Its log is also replayed with all but the status left out.
"""

import email.utils
import http.client
import json
import random
import re
import time

import pytest
from conftest import ROOT

import real_servers
from real_servers import LOOPBACK, Nginx, Origin, Varnish

MANUAL = (ROOT / "docs" / "capture.md").read_text()
SECONDS = 12
# The headers of the replies under each directory.
SITE = {
    "plain": {},
    "stale": {"Cache-Control": "max-age=1, stale-while-revalidate=3"},
    "vary": {"Cache-Control": "max-age=900", "Vary": "Accept-Language"},
    "cookie": {"Cache-Control": "max-age=900"},
    "ignored": {"Cache-Control": "max-age=900"},
    "aged": {"Cache-Control": "max-age=903", "Age": "900"},
    "expires": {},
    "head": {"Cache-Control": "max-age=900"},
}


class Site(Origin):
    def do_GET(self):
        _, kind, page = self.path.split("/")
        self.send_response(200)
        for name, value in SITE[kind].items():
            self.send_header(name, value)
        if kind == "cookie" and int(page) % 3 == 0:
            self.send_header("Set-Cookie", "session=secret")
        if kind == "expires":
            # A date has whole seconds, so Varnish keeps a copy half a second less than it says.
            self.send_header("Expires", email.utils.formatdate(time.time() + 6, usegmt=True))
        self.send_header("Content-Length", "2000")
        self.end_headers()
        self.wfile.write(b"x" * 2000)


class SiteNginx(Nginx):
    origin = Site


class SiteVarnish(Varnish):
    origin = Site


def nginx(folder):
    locations = """
        proxy_cache_valid 3s; proxy_cache_background_update on;
        location / { proxy_pass http://origin; }
        location /ignored/ { proxy_pass http://origin; proxy_ignore_headers Cache-Control; }"""
    settings = {
        "log_format": re.search(r"log_format missratio (.*?');", MANUAL, re.S)[1],
        "http": re.search(r"map \$upstream.*", MANUAL)[0],
        "server": locations,
    }
    return SiteNginx(folder, 64 << 20, settings)


def varnish(folder):
    vcl = 'sub vcl_backend_response { if (bereq.url ~ "^/ignored/") { set beresp.ttl = 3s; } }'
    return SiteVarnish(folder, 64 << 20, {"default_ttl": "3", "default_grace": "0", "vcl": vcl})


def drive(server):
    draws = random.Random(1)
    client = http.client.HTTPConnection(LOOPBACK, server.port)
    start = time.monotonic()
    for count in range(600 * SECONDS):
        time.sleep(max(0, start + count / 600 - time.monotonic()))
        kind = draws.choice(list(SITE))
        method = "HEAD" if kind == "head" and draws.random() < 0.5 else "GET"
        headers = {"Accept-Language": draws.choice(["de", "en", "fr"])}
        client.request(method, f"/{kind}/{int(300 ** draws.random())}", headers=headers)
        client.getresponse().read()
    client.close()


@pytest.mark.parametrize(("start", "policy"), [(nginx, "nginx"), (varnish, "varnish")])
def test_the_model_hits_as_often_as_the_server(missratio, tmp_path, monkeypatch, start, policy):
    varnish_format = "".join(re.findall(r"^format\+?='(.*)'$", MANUAL, re.M))
    monkeypatch.setattr(real_servers, "VARNISH_LOG", varnish_format)
    with start(tmp_path) as server:
        server.capture()
        drive(server)
        time.sleep(1)
    whole = server.log.read_text()
    assert "secret" not in whole
    bare = re.sub(r"(host=\S+ )?cache=(\S+).* (msec=\S+).*", r"\2", whole)
    errors = {}
    for name, log, most in [("whole", whole, 0.015), ("bare", bare, 0.05)]:
        for kind in SITE:
            if (policy, name, kind) == ("varnish", "bare", "stale"):
                # A TTL and a grace that are both unknown are not told apart.
                continue
            part = tmp_path / f"{name}-{kind}.log"
            # The copies that stay show that the others were not evicted.
            part.write_text("".join(re.findall(rf".*/(?:{kind}|head)/.*\n", log)))
            words = ["replay", part, "-p", policy, "-s", "64MiB", "--format", "json"]
            row = json.loads(missratio(*words))[0]
            error = row["read_hit_ratio"] - row["recorded_hit_ratio"]
            print(name, kind, f"{row['recorded_hit_ratio']:.3f} {error:+.3f}")
            if abs(error) > most:
                errors[name, kind] = error
    assert not errors
