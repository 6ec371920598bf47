"""The commands that give rows. Each runs the same code as the command of its name."""

import os
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

from . import _native, _trace
from ._listener import Listener
from ._native import Error
from ._policy import Maker, hooks_of, name_of
from ._rows import Rows
from ._trace import Path, Table, Trace
from ._words import flag_of, words_of

Source: TypeAlias = Trace | Path | Table
Sources: TypeAlias = Source | Sequence[Source]
Policies: TypeAlias = str | Maker | Iterable[str | Maker] | None
Sizes: TypeAlias = str | int | Iterable[str | int] | None

SAME_NAME = (
    "Two traces have the same name, so a printed table may show only the last of them. "
    "The rows have both, in order."
)


def _name_policies(policies: Policies) -> tuple[list[str], dict[str, Maker]]:
    """What `-p` takes, and the policies of one's own among those."""
    is_several = isinstance(policies, Iterable) and not isinstance(policies, str)
    given: Any = policies if is_several else [] if policies is None else [policies]
    names: list[str] = []
    own: dict[str, Maker] = {}
    for policy in given:
        if isinstance(policy, str):
            names.append(policy)
        elif callable(policy):
            names.append(name_of(policy))
            own[names[-1]] = policy
        else:
            raise TypeError(
                f"a policy is a name or a class, which each job makes anew, and not {policy!r}"
            )
    for name in own:
        if ",".join(names).split(",").count(name) > 1:
            raise Error(f"two policies are called {name}; give the class an attribute `name`")
    return names, own


def _command(name: str, sources: Sources, policies: Policies, options: dict[str, object]) -> Rows:
    if options.keys() & {"output", "format"}:
        raise TypeError("the rows come back as they are; to write a report, call their method save")
    shows_progress = options.pop("progress", None)
    progress = None if shows_progress is None else bool(shows_progress)
    names, own = _name_policies(policies)
    every: list[Any] = list(sources) if isinstance(sources, list | tuple) else [sources]
    paths = [os.fspath(source) for source in every if isinstance(source, str | os.PathLike)]
    traces = [] if len(paths) == len(every) else _open_all(every, options, progress)
    inputs = [*map(os.path.abspath, paths), *(path for trace in traces for path in trace._paths)]
    flags = words_of({"policies": names or None, **options, "format": "json"})
    words = [name, *flags, "--", *([trace.name for trace in traces] or paths)]
    makers = [(label, partial(hooks_of, make)) for label, make in own.items()]
    with Listener(progress) as listener:
        report = _native.command(listener, words, [trace._native for trace in traces], makers)
        if name != "stats" and len({trace.name for trace in traces}) < len(traces):
            listener.remarks([SAME_NAME])
    return Rows(report, [note for trace in traces for note in trace.notes] + listener.notes, inputs)


def _open_all(
    sources: list[Source], options: dict[str, object], progress: bool | None
) -> list[Trace]:
    """Takes the keywords for reading traces out of `options`."""
    flags = _native.import_flags()
    reading = {name: options.pop(name) for name in list(options) if flag_of(name) in flags}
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
    the other flags, such as `model`, `warmup`, `by` and `seed`, and `progress`.
    """
    return _command("replay", trace, policies, {"sizes": sizes, "set": set, **options})


def curve(
    trace: Sources,
    policies: Policies = None,
    sizes: Sizes = None,
    *,
    set: Mapping[str, object] | None = None,
    **options: object,
) -> Rows:
    """Gives the hit ratio at many sizes or, with `target_hit_ratio`, the size that reaches it."""
    return _command("curve", trace, policies, {"sizes": sizes, "set": set, **options})


def stats(trace: Sources, **options: object) -> Rows:
    """Describes traces. `rows` chooses another table than the summary."""
    return _command("stats", trace, None, options)


def advise(trace: Sources, **options: object) -> Rows:
    """Says what more memory or other settings would gain, from a server's own log.

    `options` are such as `server`, `current_size` and `target_hit_ratio`.
    """
    return _command("advise", trace, None, options)


def run(experiment: Path, **options: object) -> Rows:
    """Runs an experiment file. `options` are such as `results`, `shard` and `rows`."""
    return _command("run", os.fspath(experiment), None, options)
