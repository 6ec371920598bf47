"""The ways in which applications use a cache. Each serves some steps, and tells which reads hit."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import redis

from real_servers import FILLER, LOOPBACK, Memcached, Redis, Server
from traffic import Action, Item

Steps = Sequence[tuple[Action, Item]]
Serve = Callable[[Steps], list[bool]]
Application = Callable[[Server], Serve]
READS = ("read", "session")


def is_stored(action: Action, hit: bool) -> bool:
    """Whether the application writes the object once it has the answer to its read."""
    return action == "session" or (action == "read" and not hit)


def one_by_one(server: Server) -> Serve:
    """Any server, with one request at a time, on four connections in turn."""

    def serve(steps: Steps) -> list[bool]:
        hits = []
        for at, (action, item) in enumerate(steps):
            if action in READS:
                hits.append(server.read(at % 4, item))
            if action == "delete":
                server.delete(at % 4, item)
            elif action == "update" or is_stored(action, hits[-1]):
                server.store(at % 4, item)
        return hits

    return serve


def pooled(server: Server) -> Serve:
    """Four threads share redis-py's pool, which lends a connection for each command."""
    assert isinstance(server, Redis)
    pool = server.running.enter_context(redis.Redis(LOOPBACK, server.port))
    server.clients = dict.fromkeys(range(4), pool)
    threads, each = server.running.enter_context(ThreadPoolExecutor(4)), one_by_one(server)

    def serve(steps: Steps) -> list[bool]:
        return [
            hit for hits in threads.map(each, (steps[at::4] for at in range(4))) for hit in hits
        ]

    return serve


def pipelined(server: Server) -> Serve:
    """redis-py sends the reads in one pipeline, and the writes in a second."""
    assert isinstance(server, Redis)
    client = server.running.enter_context(redis.Redis(LOOPBACK, server.port))
    pipe = client.pipeline(transaction=False)

    def read(items: list[Item]) -> list[bool]:
        for item in items:
            server.get(pipe, item)
        return [bool(reply) for reply in pipe.execute()]

    def write(stores: list[Item], deletes: list[Item]) -> None:
        for item in stores:
            server.put(pipe, item)
        for item in deletes:
            pipe.delete(item.key)
        # A server that can evict nothing refuses writes.
        pipe.execute(raise_on_error=False)

    return batched(read, write)


def multiget(server: Server) -> Serve:
    """pymemcache reads many keys with one command, and waits for no reply to a write."""
    assert isinstance(server, Memcached)
    client = server.client(0)

    def read(items: list[Item]) -> list[bool]:
        found = client.get_many([item.key for item in items])
        return [item.key in found for item in items]

    def write(stores: list[Item], deletes: list[Item]) -> None:
        for ttl in {item.ttl for item in stores}:
            values = {item.key: FILLER[: item.size] for item in stores if item.ttl == ttl}
            client.set_many(values, ttl, noreply=True)
        client.delete_many([item.key for item in deletes], noreply=True)

    return batched(read, write)


def batched(
    read: Callable[[list[Item]], list[bool]], write: Callable[[list[Item], list[Item]], None]
) -> Serve:
    def serve(steps: Steps) -> list[bool]:
        reads = [step for step in steps if step[0] in READS]
        hits = read([item for _, item in reads])
        pairs = zip(reads, hits, strict=True)
        stores = [item for (action, item), hit in pairs if is_stored(action, hit)]
        stores += [item for action, item in steps if action == "update"]
        write(stores, [item for action, item in steps if action == "delete"])
        return hits

    return serve
