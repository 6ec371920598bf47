"""A replacement policy of one's own."""

import functools
import inspect
from collections.abc import Callable
from typing import TypeAlias

from ._native import Error, Request, Setup


class Policy:
    """Decides what a hit changes, where a newcomer goes and who leaves.

    The cache keeps the contents, the sizes and the counts. On a miss it calls `admit`, then `evict`
    until the newcomer fits, then `insert`. It may also call `evict` when a write makes an object
    larger. Each job makes its own instance, and passes a `Setup` if the constructor takes one.
    """

    def hit(self, request: Request) -> None:
        """The object is cached, and was asked for again."""

    def admit(self, request: Request) -> bool:
        """The object is missing, and is no larger than the cache. Returns whether to take it in."""
        return True

    def evict(self, request: Request) -> int:
        """Chooses a cached object, forgets it, and returns its id."""
        raise Error(f"{type(self).__name__} has no evict method; write one")

    def insert(self, request: Request) -> None:
        """The object is now cached."""
        raise Error(f"{type(self).__name__} has no insert method; write one")

    def remove(self, request: Request) -> None:
        """The cached object was deleted, or has expired."""
        raise Error(
            f"{type(self).__name__} has no remove method, which deletes and TTLs need; write one"
        )

    def resize(self, request: Request, new_size: int) -> None:
        """A write is about to give the cached object another size. A hit follows."""


# A subclass, or a `functools.partial` or function that makes an instance of one.
Maker: TypeAlias = Callable[..., Policy]


def name_of(make: Maker) -> str:
    """What rows have in their field `policy`."""
    if isinstance(make, functools.partial):
        keywords = (f":{name}={value}" for name, value in make.keywords.items())
        return name_of(make.func) + "".join(keywords).replace(",", ";")
    return str(getattr(make, "name", None) or getattr(make, "__name__", "custom")).replace(",", ";")


def hooks_of(make: Maker, setup: Setup) -> tuple[object, ...]:
    """The methods of a new instance, with None for those that need no call."""
    parameters = list(inspect.signature(make).parameters.values())
    takes_setup = parameters and (
        parameters[0].name == "setup" or parameters[0].default is inspect.Parameter.empty
    )
    policy = make(setup) if takes_setup else make()
    if not isinstance(policy, Policy):
        raise TypeError(f"{name_of(make)} is no policy; derive it from missratio.Policy")

    def own(name: str) -> object:
        hook = getattr(policy, name)
        return None if getattr(hook, "__func__", None) is getattr(Policy, name) else hook

    return own("hit"), own("admit"), policy.evict, policy.insert, policy.remove, own("resize")
