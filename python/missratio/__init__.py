"""A trace-driven cache policy analyzer: replay a log, compare policies and size a cache.

>>> import missratio as mr
>>> trace = mr.generate("zipf", objects=1000, requests="20k")
>>> rows = mr.replay(trace, policies=["lru", "s3fifo"], sizes="10%")
>>> rows[1]["hit_ratio"] > rows[0]["hit_ratio"]
True

A keyword is the command's flag of the same name, with _ in place of -.
"""

from ._jobs import advise, curve, keys, replay, run, stats
from ._native import Error, Request, Setup, __version__
from ._policy import Policy
from ._rows import Rows
from ._trace import Trace, capture, from_arrays, generate, open

__all__ = [
    "Error",
    "Policy",
    "Request",
    "Rows",
    "Setup",
    "Trace",
    "__version__",
    "advise",
    "capture",
    "curve",
    "from_arrays",
    "generate",
    "keys",
    "open",
    "replay",
    "run",
    "stats",
]
