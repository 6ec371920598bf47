"""The manual's commands for capturing a log, run on real servers.

Only the ports, the paths and the durations are changed. nginx has Debian's stock configuration.
"""

import json
import os
import re
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
from conftest import BINARY, ROOT

from real_servers import LOOPBACK, Memcached, Nginx, Redis, Varnish
from traffic import Item, Workload

MANUAL = (ROOT / "docs" / "capture.md").read_text()


class StockNginx(Nginx):
    def command(self):
        here = self.folder
        here.chmod(0o755)
        for name in ["etc/nginx/conf.d", "etc/nginx/sites-enabled", "var/log/nginx", "run"]:
            (here / name).mkdir(parents=True)
        (here / "etc/nginx/mime.types").write_text("types {}")
        (here / "etc/nginx/nginx.conf").write_text(
            self.moved(Path("/etc/nginx/nginx.conf").read_text())
        )
        (here / "etc/nginx/sites-enabled/site").write_text(f"""
            proxy_cache_path {here}/var/cache levels=1:2 keys_zone=zone:1m max_size=3m;
            server {{
                listen {LOOPBACK}:{self.port};
                location / {{
                    proxy_pass http://{LOOPBACK}:{self.start_origin()}; proxy_cache zone;
                    add_header X-Cache-Status $upstream_cache_status;
                }}
            }}""")
        return [*self.moved("nginx -g").split(), "daemon off;"]

    def moved(self, text):
        text = re.sub(r"(?<= )/(etc|var|run)/", rf"{self.folder}/\1/", text)
        return re.sub(
            r"nginx (?=-)", f"nginx -e stderr -c {self.folder}/etc/nginx/nginx.conf ", text
        )


def commands(heading, server):
    text = MANUAL.split(f"\n## {heading}\n")[1].split("```bash\n")[1].split("```")[0]
    text = re.sub(r"\b(6379|11211)\b", str(server.port), re.sub(r"\b600? (?!-o)", "5 ", text))
    text = text.replace("varnishncsa", f"varnishncsa -n {server.folder}/work")
    return server.moved(text) if isinstance(server, StockNginx) else text


@pytest.mark.parametrize(
    ("heading", "kind", "log", "size"),
    [
        ("Packets of Redis, Valkey and memcached", Redis, "packets.mrt", r"maxmemory_human:\S+"),
        ("Redis and Valkey", Redis, "redis.mrt", r"maxmemory_human:\S+"),
        ("memcached", Memcached, "memcached.log", r"STAT limit_maxbytes \d+"),
        ("nginx", StockNginx, "var/log/nginx/missratio.log", r"proxy_cache_path .*"),
        ("Varnish", Varnish, "varnish.log", r"malloc,3145728"),
    ],
)
def test_the_log_is_whole_and_private_and_the_size_can_be_pasted(
    missratio, heading, kind, log, size
):
    if (kind is StockNginx or log == "packets.mrt") and os.geteuid() != 0:
        pytest.skip("the commands are for root")
    with (
        tempfile.TemporaryDirectory() as name,
        kind(Path(name), 3 << 20, {}) as server,
    ):
        server.delete(0, Item("none", 0))
        environment = os.environ | {"PATH": f"{BINARY.parent}:{os.environ['PATH']}"}
        words = ["bash", "-c", commands(heading, server)]
        with subprocess.Popen(
            words, cwd=name, env=environment, stdout=subprocess.PIPE, text=True
        ) as shell:
            time.sleep(2)
            reads = Workload(seconds=1, rate=300, keys=200).drive(server, lambda: None)
            said = shell.communicate()[0]
        path = Path(name) / log
        assert path.stat().st_mode & 0o077 == 0 and b"xxxxxxxx" not in path.read_bytes()
        stats = json.loads(missratio("stats", path, "--format", "json"))[0]
        assert stats["reads"] == len(reads)
        assert stats["recorded_hit_ratio"] == pytest.approx(
            sum(hit for _, hit in reads) / len(reads)
        )
        pasted = re.search(size, said).group()
        rows = json.loads(missratio("advise", path, "-s", pasted, "--format", "json"))
        now = next(row for row in rows if row["option"] == "now")
        name = kind.__name__.removeprefix("Stock").lower()
        assert now["cache_size"] == 3 << 20 and now["policy"].startswith(name)
