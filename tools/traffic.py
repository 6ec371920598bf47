"""Seeded traffic for a real cache, and the application that sends it."""

import itertools
import math
import random
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, Protocol


@dataclass(frozen=True)
class Item:
    key: str
    # 0 if there is no such object.
    size: int
    ttl: int = 0
    # A hash has so many fields, and a string has none.
    fields: int = 0


class Cache(Protocol):
    def read(self, client: int, item: Item) -> bool: ...
    def store(self, client: int, item: Item) -> None: ...
    def delete(self, client: int, item: Item) -> None: ...


Step = tuple[int, Literal["read", "update", "delete"], Item]


@dataclass(frozen=True)
class Workload:
    """Zipf popularity over keys of several kinds, each kind with its own TTL."""

    seconds: float = 40
    rate: int = 1000
    keys: int = 20_000
    median_size: int = 2000
    ttls: tuple[int, ...] = (3600,)
    clients: int = 1
    # Shares of the steps.
    updates: float = 0
    deletes: float = 0
    # Shares of the keys: those that are hashes, those that name nothing, and those whose URL
    # carries a tracking parameter that is new each time.
    hashes: float = 0
    missing: float = 0
    tracked: float = 0
    # The share of the run that passes before the log and the count begin.
    unseen: float = 0
    seed: int = 1

    def steps(self) -> Iterator[Step]:
        chance = random.Random(self.seed)

        def size() -> int:
            return max(8, min(int(chance.lognormvariate(math.log(self.median_size), 1)), 400_000))

        def item(number: int) -> Item:
            kind = chance.randrange(len(self.ttls))
            fields = chance.randint(2, 20) if chance.random() < self.hashes else 0
            key = f"{'hash' if fields else 'kind'}{kind}:{number}"
            key += "?utm_id=" if chance.random() < self.tracked else ""
            return Item(key, size() * (chance.random() >= self.missing), self.ttls[kind], fields)

        items = [item(number) for number in range(self.keys)]
        weights = list(itertools.accumulate((rank + 1) ** -0.9 for rank in range(self.keys)))
        count = int(self.seconds * self.rate)
        for at, rank in enumerate(chance.choices(range(self.keys), cum_weights=weights, k=count)):
            client, draw, chosen = chance.randrange(self.clients), chance.random(), items[rank]
            if draw < self.updates and chosen.size:
                items[rank] = replace(chosen, size=size())
                yield client, "update", items[rank]
            elif draw < self.updates + self.deletes:
                yield client, "delete", chosen
            else:
                tag = str(at) if chosen.key.endswith("=") else ""
                yield client, "read", replace(chosen, key=chosen.key + tag)

    def drive(self, cache: Cache, start_log: Callable[[], None]) -> list[tuple[Item, bool]]:
        """Returns the reads since the log began, each with whether it hit.

        A client fills what it has missed at its next turn, so other clients' requests come between.
        """
        steps = list(self.steps())
        reads: list[tuple[Item, bool]] = []
        missed: dict[int, Item] = {}
        start = time.monotonic()
        for at, (client, action, item) in enumerate(steps):
            if at == int(self.unseen * len(steps)):
                before = time.monotonic()
                start_log()
                start += time.monotonic() - before
                reads = []
            if at % 10 == 0:
                time.sleep(max(0, start + at / self.rate - time.monotonic()))
            if client in missed:
                cache.store(client, missed.pop(client))
            if action == "read":
                reads.append((item, cache.read(client, item)))
                missed |= {client: item} if item.size and not reads[-1][1] else {}
            else:
                (cache.store if action == "update" else cache.delete)(client, item)
        for client, item in missed.items():
            cache.store(client, item)
        # A server writes its log a little late.
        time.sleep(1.2)
        return reads
