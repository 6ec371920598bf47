"""The commands that take an address, against real servers whose own counts are the witnesses."""

import json
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import pytest
import redis
from conftest import BINARY

from real_servers import LOOPBACK, Memcached, Redis, Redis8, Valkey, free_port

pytestmark = pytest.mark.skipif(not shutil.which(Redis.program), reason="absent")
needs_memcached = pytest.mark.skipif(not shutil.which("memcached"), reason="absent")
FAMILY = [
    pytest.param(kind, marks=pytest.mark.skipif(not shutil.which(kind.program), reason="absent"))
    for kind in (Redis, Redis8, Valkey)
]
LRU = {"maxmemory-policy": "allkeys-lru"}
MEMORY = 64 << 20
KEYS = [f"user:{number}" for number in range(400)]
SECRET = "hunter2"
PASSWORD = f"{SECRET}@/#?:{SECRET}"
VALUE = "confidential"
# The rule that the manual gives for a user who may scan and capture.
RULE = "~* +ping +info +config|get +select +scan +memory|usage +pttl +object +cluster|info"
RULE += " +readonly +monitor +client|id +client|list"
READ_ONLY = {"ping", "info", "config|get", "select", "scan", "memory|usage", "pttl"}
READ_ONLY |= {"object|idletime", "object|freq", "monitor", "client|id", "client|list"}


@pytest.fixture(autouse=True)
def own_folder_and_no_password(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MISSRATIO_PASSWORD", raising=False)
    monkeypatch.delenv("REDISCLI_AUTH", raising=False)


def address(server, account="", scheme=None):
    scheme = scheme or ("memcached" if isinstance(server, Memcached) else "redis")
    return f"{scheme}://{account}{LOOPBACK}:{server.port}"


def assert_discreet(text):
    assert SECRET not in text
    assert VALUE not in text


def run(*args, fails=False, **variables):
    """No run of any test may show a password or a value."""
    environment = os.environ | variables
    done = subprocess.run(
        [BINARY, *args], capture_output=True, text=True, env=environment, timeout=30
    )
    assert (done.returncode != 0) == fails, done.stderr
    assert_discreet(done.stdout + done.stderr)
    return done


def users(source, **variables):
    """The row of the family `user:*`, and the notes."""
    done = run("keys", source, "--format", "json", **variables)
    return next(row for row in json.loads(done.stdout) if row["family"] == "user:*"), done.stderr


def failure(source, **variables):
    return run("keys", source, fails=True, **variables).stderr


def fill(client):
    """A quarter of the keys have no TTL."""
    for number, key in enumerate(KEYS):
        client.set(key, VALUE, 3600 if number % 4 else None)


def fill_memcached(server):
    for number, key in enumerate(KEYS):
        server.client(0).set(key, VALUE, 3600 if number % 4 else 0)


def wait_for(condition):
    deadline = time.monotonic() + 15
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_tapped(server):
    if isinstance(server, Memcached):
        return server.client(0).stats()[b"log_watchers"] > 0
    return any("O" in client["flags"] for client in server.client(0).client_list())


@contextmanager
def capturing(server, account="", duration="60s"):
    """Yields a capture into `live.mrt` once it is taking traffic."""
    words = [BINARY, "capture", address(server, account), "-o", "live.mrt", "--duration", duration]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as capture:
        try:
            wait_for(lambda: is_tapped(server))
            yield capture
        finally:
            capture.kill()


def notes_of(capture):
    """Waits for a capture to end well."""
    notes = capture.communicate(timeout=20)[1]
    assert capture.returncode == 0, notes
    assert_discreet(notes + Path("live.mrt").read_text("latin-1"))
    return notes


def add_user(server, *rules):
    """Returns the part of an address that signs in as that user."""
    words = " ".join([RULE, *rules]).split()
    server.client(0).execute_command("ACL", "SETUSER", "reader", "on", f">{PASSWORD}", *words)
    return f"reader:{PASSWORD}@"


def ask_memcached(server, command):
    with socket.create_connection((LOOPBACK, server.port)) as connection:
        connection.sendall(command + b"\r\n")
        with connection.makefile("rb") as reply:
            lines = [reply.readline()]
            while lines[-1].startswith(b"key="):
                lines.append(reply.readline())
            return lines


def metadump(server):
    while (lines := ask_memcached(server, b"lru_crawler metadump hash"))[0].startswith(b"BUSY"):
        time.sleep(0.05)
    return sorted(lines)


@pytest.mark.parametrize("kind", FAMILY)
@pytest.mark.parametrize("policy", ["allkeys-lru", "allkeys-lfu"])
def test_redis_is_left_as_it_was(tmp_path, kind, policy):
    # With these, every use of a key raises its counter, and nothing lowers it.
    settings = {"maxmemory-policy": policy, "lfu-log-factor": "0", "lfu-decay-time": "0"}
    with kind(tmp_path, MEMORY, settings) as server:
        client = server.client(0)
        fill(client)
        fill(redis.Redis(LOOPBACK, server.port, db=3))
        memory = 2 * sum(client.memory_usage(key) for key in KEYS)
        is_lru = policy == "allkeys-lru"

        def ages():
            return [client.object("idletime" if is_lru else "freq", key) for key in KEYS]

        if is_lru:
            wait_for(lambda: client.object("idletime", KEYS[-1]) >= 2)
        before = ages()
        config = client.config_get()
        changes = client.info()["rdb_changes_since_last_save"]
        client.config_resetstat()

        run("capture", address(server), "-o", "live.mrt", "--duration", "1s")
        row, notes = users(address(server) + "/3")

        after = ages()
        sent = {name.removeprefix("cmdstat_") for name in client.info("commandstats")}
        assert {"scan", "monitor"} <= sent <= READ_ONLY | {"config|resetstat"}
        assert min(after) >= min(before) if is_lru else after == before
        assert client.config_get() == config
        assert client.info()["rdb_changes_since_last_save"] == changes
        assert (row["keys"], row["no_ttl_share"]) == (2 * len(KEYS), 0.25)
        assert row["memory_bytes"] == pytest.approx(memory, rel=0.05)
        assert not is_lru or min(before) <= row["median_idle_s"] <= max(after) + 1
        assert "all databases" in notes


@needs_memcached
def test_memcached_is_left_as_it_was(tmp_path):
    with Memcached(tmp_path, MEMORY, {}) as server:
        fill_memcached(server)
        client = server.client(0)

        def condition():
            counts = {name: n for name, n in client.stats().items() if name.startswith(b"cmd_")}
            return counts, client.stats("settings"), metadump(server)

        before = condition()
        # A server with no accounts would store a password that it was sent.
        source = address(server, f"reader:{PASSWORD}@")
        run("capture", source, "-o", "live.mrt", "--duration", "1s")
        row, _ = users(source)
        assert condition() == before
        assert (row["keys"], row["no_ttl_share"]) == (len(KEYS), 0.25)


def test_a_password_comes_from_the_address_or_the_environment(tmp_path):
    with Redis(tmp_path, MEMORY, LRU | {"requirepass": PASSWORD}) as server:
        fill(redis.Redis(LOOPBACK, server.port, password=PASSWORD))
        for account, variables in [
            (f":{PASSWORD}@", {"MISSRATIO_PASSWORD": "wrong"}),
            (f"default:{quote(PASSWORD, safe='')}@", {}),
            ("", {"MISSRATIO_PASSWORD": PASSWORD, "REDISCLI_AUTH": "wrong"}),
            ("", {"REDISCLI_AUTH": PASSWORD}),
        ]:
            assert users(address(server, account), **variables)[0]["keys"] == len(KEYS)
        assert "needs a password" in failure(address(server))
        assert "refused the user or the password" in failure(address(server, f":{SECRET}@"))


def test_a_password_that_the_server_echoes_is_not_shown(tmp_path):
    (tmp_path / "redis.conf").write_text('rename-command AUTH ""\n')
    with Redis(tmp_path, MEMORY, {"include": str(tmp_path / "redis.conf")}) as server:
        with pytest.raises(redis.ResponseError, match=SECRET):
            server.client(0).execute_command("AUTH", SECRET)
        assert "refused the user or the password" in failure(address(server, f":{SECRET}@"))


@needs_memcached
def test_memcached_takes_a_user_and_a_password(tmp_path):
    # The server reads the file as the user nobody, who may not enter the test's own folder.
    with tempfile.NamedTemporaryFile("w") as accounts:
        print(f"reader:{SECRET}", file=accounts, flush=True)
        os.chmod(accounts.name, 0o644)
        with Memcached(tmp_path, MEMORY, {"-Y": accounts.name}) as server:
            server.client(0).set("auth", f"reader {SECRET}")
            fill_memcached(server)
            row, _ = users(address(server, "reader@"), MISSRATIO_PASSWORD=SECRET)
            assert row["keys"] == len(KEYS)
            assert "needs a user and a password" in failure(address(server))
            assert "refused the user" in failure(address(server, f"reader:{SECRET}x@"))


@pytest.mark.parametrize("kind", FAMILY)
def test_the_documented_acl_rule_suffices_and_no_file_has_a_secret(tmp_path, kind):
    with kind(tmp_path, MEMORY, LRU) as server:
        client = server.client(0)
        fill(client)
        account = add_user(server)
        with capturing(server, account, "2s") as capture:
            client.execute_command("AUTH", "default", SECRET)
            fill(client)
            for key in KEYS:
                client.get(key)
            assert "ended early" not in notes_of(capture)
        assert users("live.mrt")[0]["reads"] == len(KEYS)
        run("advise", address(server, account), "-o", "report.html")
        assert_discreet(Path("report.html").read_text())
        assert client.acl_log() == []


@pytest.fixture
def certificates(tmp_path):
    """A private CA in `ca.pem`, and in `own.pem` a certificate from it for the loopback address."""
    if not shutil.which("openssl"):
        pytest.skip("absent")
    new = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
    own = f"-CA ca.pem -CAkey ca.key -addext subjectAltName=IP:{LOOPBACK}"
    own += " -addext basicConstraints=CA:FALSE"
    for name, flags in (("ca", ""), ("own", own)):
        words = f"{new} -subj /CN={name} -keyout {name}.key -out {name}.pem {flags}".split()
        subprocess.run(words, check=True, capture_output=True)
    files = {"tls-ca-cert-file": "ca.pem", "tls-cert-file": "own.pem", "tls-key-file": "own.key"}
    return {setting: str(tmp_path / name) for setting, name in files.items()}


def test_tls_works_with_a_private_ca_and_a_client_certificate(tmp_path, certificates):
    port = free_port()
    with Redis(tmp_path, MEMORY, LRU | certificates | {"tls-port": str(port)}) as server:
        fill(server.client(0))
        secure = f"rediss://{add_user(server)}{LOOPBACK}:{port}"
        whole = f"{secure}?cacert=ca.pem&cert=own.pem&key=own.key"
        notes = run("capture", whole, "-o", "live.mrt", "--duration", "1s").stderr
        assert "ended early" not in notes
        assert users("live.mrt")[0]["keys"] == len(KEYS)
        assert "?cacert=FILE" in failure(secure)
        assert "?cert=FILE" in failure(f"{secure}?cacert=ca.pem")
        assert "use rediss://" in failure(f"redis://{LOOPBACK}:{port}")
        assert "use redis://" in failure(address(server, scheme="rediss"))


def test_a_unix_socket_works(tmp_path):
    # A socket's path must be shorter than that of the test's own folder may be.
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/redis.sock"
        with Redis(tmp_path, MEMORY, LRU | {"unixsocket": path}) as server:
            fill(server.client(0))
            assert users(f"redis+unix://{add_user(server)}{path}")[0]["keys"] == len(KEYS)


@needs_memcached
def test_a_missing_server_and_one_of_another_kind_are_told_apart(tmp_path):
    account = f"reader:{PASSWORD}@"
    with Redis(tmp_path, MEMORY, {}) as server:
        assert "use redis://" in failure(address(server, account, "memcached"))
    with Memcached(tmp_path, MEMORY, {}) as server:
        assert "use memcached://" in failure(address(server, account, "redis"))
    assert "cannot connect" in failure(address(server, account))
    assert "the port" in failure(f"redis://{account}{LOOPBACK}:port")


@pytest.mark.parametrize(
    ("rule", "note", "unknown"),
    [
        ("-config", "refused CONFIG GET", None),
        ("-info", "refused INFO", None),
        ("-memory", "refused MEMORY USAGE", "memory_bytes"),
        ("-pttl", "refused PTTL", "no_ttl_share"),
        ("-object", "refused OBJECT IDLETIME", "median_idle_s"),
    ],
)
def test_a_refused_command_costs_only_what_it_tells(tmp_path, rule, note, unknown):
    with Redis(tmp_path, MEMORY, LRU) as server:
        fill(server.client(0))
        row, notes = users(address(server, add_user(server, rule)))
        assert note in notes
        assert row["keys"] == len(KEYS)
        for name in ("memory_bytes", "no_ttl_share", "median_idle_s"):
            assert (row[name] is None) == (name == unknown)


@pytest.mark.parametrize("kind", FAMILY)
def test_keys_that_the_user_may_not_read_are_left_out(tmp_path, kind):
    with kind(tmp_path, MEMORY, LRU) as server:
        fill(server.client(0))
        server.client(0).set("other:1", VALUE)
        row, notes = users(address(server, add_user(server, "resetkeys ~user:*")))
        assert "leaves out 1 key" in notes
        assert (row["keys"], row["no_ttl_share"]) == (len(KEYS), 0.25)


def test_without_monitor_a_capture_still_has_the_contents(tmp_path):
    (tmp_path / "redis.conf").write_text('rename-command MONITOR ""\nrename-command CONFIG ""\n')
    with Redis(tmp_path, MEMORY, LRU | {"include": str(tmp_path / "redis.conf")}) as server:
        fill(server.client(0))
        notes = run("capture", address(server), "-o", "live.mrt", "--duration", "60s").stderr
        assert "refused MONITOR" in notes
        assert users("live.mrt")[0]["keys"] == len(KEYS)


@needs_memcached
@pytest.mark.parametrize(("flag", "refused"), [("-W", "watch"), ("-X", "lru_crawler metadump")])
def test_memcached_is_captured_without_what_it_forbids(tmp_path, flag, refused):
    with Memcached(tmp_path, MEMORY, {flag: ""}) as server:
        fill_memcached(server)
        # With neither its contents nor any traffic, there is nothing to keep.
        words = ["capture", address(server), "-o", "live.mrt", "--duration", "1s"]
        notes = run(*words, fails=flag == "-X").stderr
        assert f'refused "{refused}"' in notes
        assert notes.count("the server refused") == 1


def test_a_cluster_node_says_that_it_is_one(tmp_path):
    settings = LRU | {"cluster-enabled": "yes", "cluster-port": str(free_port())}
    with Redis(tmp_path, MEMORY, settings) as server:
        client = server.client(0)
        client.execute_command("CLUSTER", "ADDSLOTSRANGE", 0, 16383)
        wait_for(lambda: client.execute_command("CLUSTER INFO")["cluster_state"] == "ok")
        fill(client)
        row, notes = users(address(server))
        assert "one node of a cluster of 1 master" in notes
        assert row["keys"] == len(KEYS)


def test_a_replica_says_that_it_is_one(tmp_path):
    (tmp_path / "replica").mkdir()
    with (
        Redis(tmp_path, MEMORY, LRU | {"repl-diskless-sync-delay": "0"}) as primary,
        Redis(tmp_path / "replica", MEMORY, LRU) as replica,
    ):
        fill(primary.client(0))
        replica.client(0).replicaof(LOOPBACK, primary.port)
        wait_for(lambda: replica.client(0).info()["master_link_status"] == "up")
        assert "this is a replica" in users(address(replica))[1]
        assert "this is a replica" not in users(address(primary))[1]


@pytest.mark.parametrize("kind", [Redis, pytest.param(Memcached, marks=needs_memcached)])
@pytest.mark.parametrize("ending", ["interrupt", "crash"])
def test_a_capture_that_is_cut_short_still_gives_a_file(tmp_path, kind, ending):
    with kind(tmp_path, MEMORY, LRU if kind is Redis else {}) as server:
        client = server.client(0)
        client.set("user:0", VALUE)
        process = client.info()["process_id"] if kind is Redis else client.stats()[b"pid"]
        with capturing(server) as capture:
            # These are few enough for memcached's log to hold, which it sends once a second.
            for key in KEYS[:50]:
                client.get(key)
            client.set("other:0", VALUE)
            time.sleep(0.3 if kind is Redis else 1.3)
            if ending == "interrupt":
                capture.send_signal(signal.SIGINT)
            else:
                os.kill(process, signal.SIGKILL)
            assert ("connection was lost" in notes_of(capture)) == (ending == "crash")
        assert users("live.mrt")[0]["reads"] == 50


@pytest.mark.parametrize("rule", ["", "-client", "-client -info"])
def test_a_stalled_capture_ends_by_itself(tmp_path, rule):
    with Redis(tmp_path, MEMORY, LRU) as server:
        client = server.client(0)
        fill(client)
        with capturing(server, add_user(server, rule)) as capture:
            client.get(KEYS[0])
            time.sleep(0.2)
            capture.send_signal(signal.SIGSTOP)
            for _ in range(200):
                client.set(KEYS[0], VALUE * 8000)
            time.sleep(0.7)
            capture.send_signal(signal.SIGCONT)
            assert "the monitor's buffer" in notes_of(capture)
        assert not is_tapped(server)
        assert users("live.mrt")[0]["reads"] == 1
