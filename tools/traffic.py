"""Seeded traffic for a real cache, and the application that sends it."""

import itertools
import math
import random
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Protocol


@dataclass(frozen=True)
class Item:
    key: str
    # 0 if there is no such object.
    size: int
    ttl: int = 0
    # A hash has so many fields, and a string has none.
    fields: int = 0
    # A set has so many integers.
    members: int = 0
    # Over HTTP: more headers of the request, and of the origin's reply. There `{ttl}` stands for
    # the TTL, and an empty value takes a header away.
    method: str = "GET"
    asks: Mapping[str, str] = field(default_factory=dict)
    reply: Mapping[str, str] = field(default_factory=dict)


class Cache(Protocol):
    def read(self, client: int, item: Item) -> bool: ...
    def store(self, client: int, item: Item) -> None: ...
    def delete(self, client: int, item: Item) -> None: ...


# A session is read, and written back whether or not it was there.
Action = Literal["read", "session", "update", "delete"]
Step = tuple[int, Action, Item]


def draw_size(chance: random.Random, median: int, spread: float = 1) -> int:
    return max(8, min(int(chance.lognormvariate(math.log(median), spread)), 400_000))


def zipf(keys: int, skew: float) -> list[float]:
    """The cumulative weights of the ranks."""
    return list(itertools.accumulate((rank + 1) ** -skew for rank in range(keys)))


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
            return draw_size(chance, self.median_size)

        def item(number: int) -> Item:
            kind = chance.randrange(len(self.ttls))
            fields = chance.randint(2, 20) if chance.random() < self.hashes else 0
            key = f"{'hash' if fields else 'kind'}{kind}:{number}"
            key += "?utm_id=" if chance.random() < self.tracked else ""
            return Item(key, size() * (chance.random() >= self.missing), self.ttls[kind], fields)

        items = [item(number) for number in range(self.keys)]
        weights = zipf(self.keys, 0.9)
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


@dataclass(frozen=True)
class Family:
    """Keys that an application treats alike."""

    name: str
    keys: int
    # The median, in bytes. `spread` is the standard deviation of its logarithm.
    size: int
    # Zipf's exponent. At 0 all keys are equally popular.
    skew: float = 0.9
    ttl: int = 3600
    # Its weight among the families, in steps.
    share: float = 1
    spread: float = 0.7
    # Shares of its steps.
    updates: float = 0
    deletes: float = 0
    # So many new keys a second come in at the top rank, and push the others down.
    drift: float = 0
    shape: Literal["string", "hash", "integers"] = "string"
    read: Literal["read", "session"] = "read"
    # All of it is stored before the traffic begins.
    preloaded: bool = False
    # Over HTTP, each request draws its method and its headers from these.
    methods: Sequence[str] = ("GET",)
    asks: Sequence[Mapping[str, str]] = ({},)
    reply: Mapping[str, str] = field(default_factory=dict)


class Mix:
    """Endless traffic of several families. Its clock is the count of steps, at `rate` a second."""

    def __init__(self, families: Sequence[Family], rate: int, seed: str) -> None:
        self.families, self.rate, self.chance = families, rate, random.Random(seed)
        self.weights = {each.name: zipf(each.keys, each.skew) for each in families}
        self.sizes = {
            each.name: [draw_size(self.chance, each.size, each.spread) for _ in range(each.keys)]
            for each in families
        }
        self.seconds = 0.0

    def item(self, family: Family, number: int, ttl: int) -> Item:
        size = self.sizes[family.name][number % family.keys]
        # Values of 40 bytes keep a hash in its compact encoding.
        fields = 1 + size // 40 if family.shape == "hash" else 0
        members = size // 4 if family.shape == "integers" else 0
        method, asks = self.chance.choice(family.methods), self.chance.choice(family.asks)
        key = f"{family.name}:{number}"
        return Item(key, size, ttl, fields, members, method, asks, family.reply)

    def preloads(self) -> Iterator[tuple[Action, Item]]:
        for family in self.families:
            for rank in range(family.keys * family.preloaded):
                yield "update", self.item(family, family.keys - rank, family.ttl)

    def take(self, count: int) -> list[tuple[Action, Item]]:
        self.seconds += count / self.rate
        shares = [family.share for family in self.families]
        return [self.step(each) for each in self.chance.choices(self.families, shares, k=count)]

    def step(self, family: Family) -> tuple[Action, Item]:
        (rank,) = self.chance.choices(range(family.keys), cum_weights=self.weights[family.name])
        # The popular keys all come in at the start. With whole TTLs they would expire in waves
        # ever after, as they do not in a server that has run for days.
        ttl = (
            self.chance.randint(1, family.ttl) if self.seconds < family.ttl / 4 < 15 else family.ttl
        )
        item = self.item(family, family.keys + int(family.drift * self.seconds) - rank, ttl)
        draw = self.chance.random()
        if draw < family.updates + family.deletes:
            return "update" if draw < family.updates else "delete", item
        return family.read, item
