"""The jobs that give rows. Each makes the library call that the command of its name makes."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

from . import _native, _trace
from ._keywords import pairs_of, plain
from ._listener import Listener
from ._native import Error, Setup
from ._policy import Maker, hooks_of, name_of
from ._rows import Rows
from ._trace import Path, Table, Trace

Source: TypeAlias = Trace | Path | Table
Sources: TypeAlias = Source | Sequence[Source]
Policies: TypeAlias = str | Maker | Iterable[str | Maker] | None
Sizes: TypeAlias = str | int | Iterable[str | int] | None

SAME_NAME = (
    "Two traces have the same name, so a printed table may show only the last of them. "
    "The rows have both, in order."
)
Named: TypeAlias = tuple[str, Callable[[Setup], object] | None]


@dataclass(frozen=True)
class Arguments:
    """What a job of the extension module takes. It has either paths or traces."""

    paths: list[str]
    traces: list[_native.Trace]
    policies: list[Named]
    keywords: list[tuple[str, str]]
    # The call as it was written, for the head of an HTML report.
    command: str


def _name_policies(policies: Policies) -> list[Named]:
    """Each policy's name, with what makes its hooks if it is one's own."""
    is_several = isinstance(policies, Iterable) and not isinstance(policies, str)
    given: Any = policies if is_several else [] if policies is None else [policies]
    named: list[Named] = []
    for policy in given:
        if isinstance(policy, str):
            named.append((policy, None))
        elif callable(policy):
            named.append((name_of(policy), partial(hooks_of, policy)))
        else:
            raise TypeError(
                f"a policy is a name or a class, which each job makes anew, and not {policy!r}"
            )
    names = ",".join(name for name, _ in named).split(",")
    for name, make in named:
        if make and names.count(name) > 1:
            raise Error(f"two policies are called {name}; give the class an attribute `name`")
    return named


def _written(job: str, names: list[str], policies: list[Named], options: dict[str, object]) -> str:
    given = {"policies": [name for name, _ in policies] or None, **options}
    keywords = (f"{name}={value!r}" for name, value in given.items() if value is not None)
    names = [_native.without_password(name) for name in names]
    traces = repr(names[0] if len(names) == 1 else names)
    return f"missratio.{job}({', '.join([traces, *keywords])})"


def _report(
    job: Callable[[Listener, Arguments], _native.Report],
    sources: Sources,
    policies: Policies,
    options: dict[str, object],
) -> Rows:
    if options.keys() & {"output", "format"}:
        raise TypeError("the rows come back as they are; to write a report, call their method save")
    shows_progress = options.pop("progress", None)
    progress = None if shows_progress is None else bool(shows_progress)
    named, written = _name_policies(policies), dict(options)
    every: list[Any] = list(sources) if isinstance(sources, list | tuple) else [sources]
    paths = [os.fspath(source) for source in every if isinstance(source, str | os.PathLike)]
    traces = [] if len(paths) == len(every) else _open_all(every, options, progress)
    names = [trace.name for trace in traces]
    command = _written(job.__name__, names or paths, named, written)
    natives = [trace._native for trace in traces]
    arguments = Arguments([] if traces else paths, natives, named, pairs_of(options), command)
    with Listener(progress) as listener:
        report = job(listener, arguments)
        if job is not _native.stats and len(set(names)) < len(names):
            listener.remarks([SAME_NAME])
    rows = Rows(report, [note for trace in traces for note in trace.notes] + listener.notes)
    if error := report.exception():
        error.rows = rows
        raise error
    return rows


def _open_all(
    sources: list[Source], options: dict[str, object], progress: bool | None
) -> list[Trace]:
    """Takes the keywords for reading traces out of `options`."""
    keywords = set(map(plain, _native.import_keywords()))
    reading = {name: options.pop(name) for name in list(options) if plain(name) in keywords}
    if reading.get("join") or (reading and any(isinstance(source, Trace) for source in sources)):
        raise Error(
            f"{', '.join(reading)} cannot act on what is in memory already; pass it to open"
        )
    reading |= {name: options[name] for name in ("threads", "memory") if name in options}
    return [
        source if isinstance(source, Trace) else _trace.open(source, progress=progress, **reading)
        for source in sources
    ]


def replay(
    trace: Sources,
    policies: Policies = None,
    sizes: Sizes = None,
    *,
    set: Mapping[str, object] | None = None,
    **options: object,
) -> Rows:
    """Replays one or several traces, and gives a row for each policy, size and setting.

    A policy is a name such as `s3fifo:small=0.05`, or a subclass of `Policy`. A size is a number of
    objects, or text such as `64MiB` or `10%`. In `set`, a list sweeps a parameter. `options` are
    `model`, `warmup`, `sample`, `window`, `by`, `misses`, `seed`, `progress` and those of `open`.
    """
    return _report(_native.replay, trace, policies, {"sizes": sizes, "set": set, **options})


def curve(
    trace: Sources,
    policies: Policies = None,
    sizes: Sizes = None,
    *,
    set: Mapping[str, object] | None = None,
    **options: object,
) -> Rows:
    """Gives the hit ratio at many sizes or, with `target_hit_ratio`, the size that reaches it."""
    return _report(_native.curve, trace, policies, {"sizes": sizes, "set": set, **options})


def stats(trace: Sources, **options: object) -> Rows:
    """Describes traces. `rows` chooses another table than the summary."""
    return _report(_native.stats, trace, None, options)


def advise(trace: Sources, **options: object) -> Rows:
    """Says whether to change a cache, from a log, a snapshot or a running server's address.

    `options` are `server`, `current_size`, `set`, `try_`, `capture`, `current_hit_ratio`,
    `target_hit_ratio`, `price`, `miss_cost`, `egress_price`, `rows` and those of `open`. Show a
    row's `caveat` wherever you show its `config`.
    """
    return _report(_native.advise, trace, None, options)


def keys(trace: Sources, **options: object) -> Rows:
    """Says which families of keys take the memory, have no TTL, lie idle or miss.

    It takes what `advise` takes. `options` are `family`, `rows` and those of `open`.
    """
    return _report(_native.keys, trace, None, options)


def run(experiment: Path, **options: object) -> Rows:
    """Runs an experiment file. `options` are such as `results`, `shard` and `rows`."""
    return _report(_native.run, os.fspath(experiment), None, options)
