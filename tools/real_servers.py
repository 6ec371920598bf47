"""Real cache servers on loopback. Each is started in a folder of its own, driven, and stopped."""

import http.client
import http.server
import json
import multiprocessing
import os
import random
import socket
import subprocess
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

import pymemcache
import redis

from traffic import Item

LOOPBACK = "127.0.0.1"
FILLER = b"x" * 1_000_000
# gzip makes it about a third as long, as it does a page.
PROSE = bytes(random.Random(1).choices(b"eeeeeeta ", k=400_000))
NGINX_LOG = (
    """'$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent '"""
    """ '"$http_referer" "$http_user_agent" $upstream_cache_status $request_time'"""
)
VARNISH_LOG = '%h %l %u %t "%r" %s %b %{Varnish:handling}x "%{Cache-Control}o"'


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as listener:
        return int(listener.getsockname()[1])


class Server(ABC):
    """`settings` are in the server's own words. Its clients are known by their numbers."""

    def __init__(self, folder: Path, memory: int, settings: Mapping[str, str]) -> None:
        self.folder, self.memory, self.settings = folder, memory, settings
        self.port, self.log = free_port(), folder / "captured.log"
        self.running = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as on_failure:
            on_failure.push(self.running)
            server = self.spawn(self.command(), self.folder / "messages")
            while not self.is_listening():
                if server.poll() is not None:
                    raise RuntimeError((self.folder / "messages").read_text())
                time.sleep(0.02)
            on_failure.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self.running.close()

    def is_listening(self) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex((LOOPBACK, self.port)) == 0

    def spawn(self, words: list[object], output: Path) -> subprocess.Popen[bytes]:
        file = self.running.enter_context(output.open("wb"))
        child = subprocess.Popen([str(word) for word in words], stdout=file, stderr=file)
        self.running.callback(child.wait)
        self.running.callback(child.terminate)
        return child

    @contextmanager
    def packets(self, *flags: str) -> Iterator[Path]:
        """Captures the packets on its port meanwhile, into the file that it yields."""
        file, said = self.folder / "captured.pcap", self.folder / "tcpdump.messages"
        words = [*([] if os.geteuid() == 0 else ["sudo"]), "tcpdump", "-i", "lo", *flags]
        words += ["-B", "131072", "-U", "-w", "-", f"tcp port {self.port}"]
        with file.open("wb") as out, said.open("wb") as errors:
            tcpdump = subprocess.Popen(words, stdout=out, stderr=errors)
        try:
            while b"listening on" not in said.read_bytes():
                if tcpdump.poll() is not None:
                    raise RuntimeError(said.read_text())
                time.sleep(0.02)
            yield file
            # The kernel hands packets over in blocks, at least once a second.
            time.sleep(1.3)
        finally:
            tcpdump.terminate()
            tcpdump.wait()

    @contextmanager
    def logged(self) -> Iterator[Path]:
        """Captures its log meanwhile, into the file that it yields."""
        with ExitStack() as logging:
            running, self.running = self.running, logging
            try:
                self.capture()
            finally:
                self.running = running
            yield self.log

    def state(self) -> bytes:
        """What it reports of its settings and its counters."""
        raise NotImplementedError

    def contents(self) -> AbstractContextManager[Path]:
        """Yields a file of the keys that it holds now, which is whole once the block has ended."""
        raise NotImplementedError

    @abstractmethod
    def command(self) -> list[object]: ...

    @abstractmethod
    def capture(self) -> None:
        """Logs to `self.log` from now on. The log is whole a second after the last request."""

    @abstractmethod
    def read(self, client: int, item: Item) -> bool:
        """Returns whether it hit."""

    @abstractmethod
    def store(self, client: int, item: Item) -> None: ...

    @abstractmethod
    def delete(self, client: int, item: Item) -> None: ...


class Redis(Server):
    program = "redis-server"

    def command(self) -> list[object]:
        self.clients: dict[int, redis.Redis] = {}
        settings = {"bind": LOOPBACK, "port": self.port, "save": "", "dir": self.folder}
        settings |= {"maxmemory": self.memory, **self.settings}
        flags = [word for name, value in settings.items() for word in (f"--{name}", value)]
        return [self.program, *flags]

    def client(self, number: int) -> redis.Redis:
        if number not in self.clients:
            self.clients[number] = redis.Redis(LOOPBACK, self.port, single_connection_client=True)
        return self.clients[number]

    def capture(self) -> None:
        self.spawn(["redis-cli", "-h", LOOPBACK, "-p", self.port, "monitor"], self.log)
        while not self.log.stat().st_size:
            time.sleep(0.01)

    def state(self) -> bytes:
        return subprocess.check_output(["redis-cli", "-h", LOOPBACK, "-p", str(self.port), "info"])

    @contextmanager
    def contents(self) -> Iterator[Path]:
        with redis.Redis(LOOPBACK, self.port) as client:
            client.bgsave()
        dump = self.folder / "dump.rdb"
        yield dump
        # It gets this name when it is whole.
        while not dump.exists():
            time.sleep(0.05)

    @staticmethod
    def get(connection: redis.Redis, item: Item) -> object:
        """`connection` may be a pipeline, here and in `put`."""
        if item.members:
            return connection.smembers(item.key)
        return connection.hgetall(item.key) if item.fields else connection.get(item.key)

    @staticmethod
    def put(connection: redis.Redis, item: Item) -> None:
        with suppress(redis.OutOfMemoryError):
            if item.members:
                connection.sadd(item.key, *range(100_000, 100_000 + item.members))
            elif item.fields:
                value = FILLER[: max(1, item.size // item.fields)]
                connection.hset(
                    item.key, mapping={f"field{at}": value for at in range(item.fields)}
                )
            else:
                connection.set(item.key, FILLER[: item.size], ex=item.ttl or None)
                return
            if item.ttl:
                connection.expire(item.key, item.ttl)

    def read(self, client: int, item: Item) -> bool:
        return bool(self.get(self.client(client), item))

    def store(self, client: int, item: Item) -> None:
        self.put(self.client(client), item)

    def delete(self, client: int, item: Item) -> None:
        self.client(client).delete(item.key)


class Redis72(Redis):
    program = "redis-server-7.2"


class Redis8(Redis):
    program = "redis-server-8"


class Valkey(Redis):
    program = "valkey-server"


class Memcached(Server):
    def command(self) -> list[object]:
        self.clients: dict[int, pymemcache.Client] = {}
        flags = [word for setting in self.settings.items() for word in setting if word]
        own = ["-l", LOOPBACK, "-p", self.port, "-U", 0, "-u", "nobody", "-m", self.memory >> 20]
        return ["memcached", *own, *flags]

    def client(self, number: int) -> pymemcache.Client:
        if number not in self.clients:
            address = (LOOPBACK, self.port)
            self.clients[number] = pymemcache.Client(address, no_delay=True, default_noreply=False)
        return self.clients[number]

    def capture(self) -> None:
        watcher = self.running.enter_context(socket.create_connection((LOOPBACK, self.port)))
        watcher.sendall(b"watch fetchers mutations evictions\r\n")
        self.log.write_bytes(watcher.recv(4))

        def save() -> None:
            with self.log.open("ab", buffering=0) as file:
                while events := watcher.recv(1 << 20):
                    file.write(events)

        saver = threading.Thread(target=save)
        saver.start()
        self.running.callback(saver.join)
        self.running.callback(watcher.shutdown, socket.SHUT_RD)

    def answer(self, command: str) -> bytes:
        """Returns the reply up to its END. The crawler refuses a dump while it is at work."""
        with socket.create_connection((LOOPBACK, self.port)) as asker, asker.makefile("rb") as file:
            lines: list[bytes] = []
            asker.sendall(f"{command}\r\n".encode())
            for line in file:
                if line.startswith(b"BUSY"):
                    time.sleep(0.1)
                    return self.answer(command)
                lines.append(line)
                if line.startswith(b"END"):
                    break
            return b"".join(lines)

    def state(self) -> bytes:
        return self.answer("stats")

    @contextmanager
    def contents(self) -> Iterator[Path]:
        dump = self.folder / "metadump"
        dump.write_bytes(self.answer("lru_crawler metadump hash"))
        yield dump

    def read(self, client: int, item: Item) -> bool:
        return self.client(client).get(item.key) is not None

    def store(self, client: int, item: Item) -> None:
        self.client(client).set(item.key, FILLER[: item.size], item.ttl)

    def delete(self, client: int, item: Item) -> None:
        self.client(client).delete(item.key)


class Origin(http.server.BaseHTTPRequestHandler):
    """Gives each object the size, lifetime and headers that the request's own headers ask for."""

    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self) -> None:
        size, ttl = int(self.headers["X-Size"]), int(self.headers["X-Ttl"])
        self.send_response(200 if size else 404)
        headers = {
            "Content-Type": "application/octet-stream",
            "Content-Length": str(size),
            "Cache-Control": "max-age={ttl}" if size else "no-store",
            "ETag": f'"{hash(urlsplit(self.path).path) % 2**64:016x}"',
            **json.loads(self.headers.get("X-Reply", "{}")),
        }
        for name, value in headers.items():
            if value:
                self.send_header(name, value.format(ttl=ttl or 86400))
        self.end_headers()
        self.wfile.write((PROSE if headers["Content-Type"].startswith("text") else FILLER)[:size])

    def log_message(self, *_: object, **__: object) -> None:
        pass


class Proxy(Server):
    """It fetches what it misses by itself, and learns of no update before the object expires."""

    origin: type[http.server.BaseHTTPRequestHandler] = Origin

    def start_origin(self) -> int:
        self.clients: dict[int, http.client.HTTPConnection] = {}
        with http.server.ThreadingHTTPServer((LOOPBACK, 0), self.origin) as origin:
            origin.handle_error = lambda *_: None  # type: ignore[method-assign]
            process = multiprocessing.get_context("fork").Process(target=origin.serve_forever)
            process.start()
        self.running.callback(process.join)
        self.running.callback(process.terminate)
        return origin.server_port

    def ask(self, client: int, method: str, item: Item) -> http.client.HTTPMessage:
        connection = self.clients.setdefault(
            client, http.client.HTTPConnection(LOOPBACK, self.port)
        )
        headers = {"Host": "www.example.com", "X-Size": str(item.size), "X-Ttl": str(item.ttl)}
        headers |= {"X-Reply": json.dumps(item.reply), **item.asks}
        try:
            connection.request(method, "/" + item.key.replace(":", "/"), headers=headers)
            reply = connection.getresponse()
            reply.read()
            return reply.headers
        except (http.client.HTTPException, ConnectionError):
            # Varnish hangs up on a reply that it cannot make room for.
            connection.close()
            return http.client.HTTPMessage()

    def store(self, client: int, item: Item) -> None:
        pass

    def delete(self, client: int, item: Item) -> None:
        pass


class Nginx(Proxy):
    """Its settings are `log_format`, `path` for more of proxy_cache_path, the `server`'s
    locations, and `http` for lines at the end of that block."""

    def command(self) -> list[object]:
        here, setting = self.folder, self.settings.get
        here.chmod(0o755)
        kinds = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
        (here / "nginx.conf").write_text(f"""
            daemon off; master_process on; user {here.owner()} {here.group()};
            pid {here}/pid; error_log stderr; events {{}}
            http {{
                {" ".join(f"{kind}_temp_path {here}/{kind};" for kind in kinds)}
                keepalive_requests 100000000;
                log_format own {setting("log_format", NGINX_LOG)};
                access_log {self.log} own;
                proxy_cache_path {here}/cache levels=1:2 keys_zone=zone:10m use_temp_path=off
                    max_size={self.memory} {setting("path", "")};
                upstream origin {{ server {LOOPBACK}:{self.start_origin()}; keepalive 4; }}
                proxy_cache zone; proxy_http_version 1.1; proxy_set_header Connection "";
                add_header X-Cache-Status $upstream_cache_status;
                server {{
                    listen {LOOPBACK}:{self.port};
                    {setting("server", "location / { proxy_pass http://origin; }")}
                }}
                {setting("http", "")}
            }}""")
        return ["nginx", "-e", "stderr", "-p", here, "-c", here / "nginx.conf"]

    def capture(self) -> None:
        self.log.write_bytes(b"")

    def read(self, client: int, item: Item) -> bool:
        return self.ask(client, item.method, item)["X-Cache-Status"] in ("HIT", "STALE", "UPDATING")


class Varnish(Proxy):
    """Its settings are `log_format`, more `vcl`, and the parameters of `varnishd -p`."""

    def command(self) -> list[object]:
        (self.folder / "own.vcl").write_text(f"""vcl 4.1;
            backend origin {{ .host = "{LOOPBACK}"; .port = "{self.start_origin()}"; }}
            sub vcl_recv {{ if (req.method == "PURGE") {{ return (purge); }} }}
            {self.settings.get("vcl", "")}""")
        names = self.settings.keys() - {"vcl", "log_format"}
        params = (f"{name}={self.settings[name]}" for name in names)
        flags = [word for param in params for word in ("-p", param)]
        places = ["-n", self.folder / "work", "-f", self.folder / "own.vcl", "-T", "none"]
        own = ["-a", f"{LOOPBACK}:{self.port}", "-s", f"malloc,{self.memory}"]
        return ["varnishd", "-F", "-j", "none", *places, *own, *flags]

    def capture(self) -> None:
        # The port is open before the worker that writes the log has started.
        self.ask(-1, "PURGE", Item("none", 0))
        layout = self.settings.get("log_format", VARNISH_LOG)
        words: list[object] = ["varnishncsa", "-n", self.folder / "work", "-F", layout]
        self.spawn([*words, "-w", self.log], self.folder / "ncsa")
        while not (self.log.exists() and self.log.stat().st_size):
            self.ask(-1, "PURGE", Item("none", 0))
            time.sleep(0.05)

    def read(self, client: int, item: Item) -> bool:
        # A hit names its own transaction and the one that fetched the object.
        return " " in self.ask(client, item.method, item).get("X-Varnish", "")

    def delete(self, client: int, item: Item) -> None:
        self.ask(client, "PURGE", item)


SERVERS: dict[str, type[Server]] = {
    "redis": Redis,
    "valkey": Valkey,
    "memcached": Memcached,
    "nginx": Nginx,
    "varnish": Varnish,
}
