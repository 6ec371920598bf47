"""Arrays and DataFrames give the traces that files do."""

import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest

import missratio as mr

WEB = "traces/web.csv"


def results(trace):
    rows = mr.replay(trace, ["lru", "arc"], "5%", set={"ttl": "1min"})
    return [{**row, "trace": None} for row in rows]


def test_dataframes_and_columns_replay_as_their_file_does():
    expected, frame = results(WEB), pd.read_csv(WEB)
    assert results(frame) == results(pl.read_csv(WEB)) == expected
    assert results(frame.astype({frame.columns[1]: "category"})[::-1][::-1]) == expected
    columns = mr.open(WEB).columns()
    assert results(mr.from_arrays(**columns)) == results(pd.DataFrame(columns)) == expected


@pytest.mark.parametrize("kind", [list, np.array, pd.Series, pl.Series])
def test_every_column_comes_back(kind):
    given = {
        "key": ["a", "é", "a", "7"],
        "op": ["write", "read", "read", "delete"],
        "size": [10, 20, 10, 0],
        "client": ["x", "y", "x", "x"],
        "transaction": [0, 0, 1, 1],
    }
    times = {"time": [1.5, 2.0, 3.0, 1.7e9 + 0.25], "ttl": [0.25, 0.0, 0.0, 0.0]}
    trace = mr.from_arrays(**{name: kind(values) for name, values in (given | times).items()})
    columns = trace.columns()
    assert {name: list(columns[name]) for name in given} == given
    assert list(columns["time"].view("i8")) == [
        15 * 10**8,
        2 * 10**9,
        3 * 10**9,
        1700000000250000000,
    ]
    assert list(columns["ttl"].view("i8")) == [250, 0, 0, 0]
    assert (len(trace), trace.requests, trace.objects) == (4, 3, 2)


def test_no_two_keys_merge():
    assert mr.from_arrays(np.array([-1, 1, -1])).objects == 2
    assert list(mr.from_arrays(np.array([2**64 - 1, 5], "u8")[::-1]).columns()["key"]) == [
        5,
        2**64 - 1,
    ]
    assert mr.from_arrays([7, "7", "07", b"\xff"]).objects == 3


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"key": [1.5]}, "neither text nor a whole number"),
        ({"key": [None]}, "neither text nor a whole number"),
        ({"key": np.zeros((2, 2), int)}, "flat array"),
        ({"key": []}, "at least one read"),
        ({"key": [1], "size": [1, 2]}, "differ in length"),
        ({"key": [1], "size": np.array([-1])}, "negative"),
        ({"key": [1], "size": [0.5]}, "not whole"),
        ({"key": [1], "time": np.array([np.nan])}, "missing"),
        ({"key": [1], "time": np.array(["NaT"], "M8[s]")}, "missing"),
        ({"key": [1], "op": ["peek-a-boo"]}, "is not a read"),
        ({"key": [1], "op": np.array([9])}, "give words"),
    ],
)
def test_bad_columns_are_refused(columns, words):
    with pytest.raises(mr.Error, match=words):
        mr.from_arrays(**columns)


@pytest.mark.parametrize(
    ("absent", "source"),
    [
        ("numpy pandas polars pyarrow", "mr.from_arrays([1, 2, 1])"),
        ("pyarrow", "__import__('pandas').DataFrame({'key': [1, 2, 1]})"),
        ("numpy pandas pyarrow", "__import__('polars').DataFrame({'key': [1, 2, 1]})"),
    ],
)
def test_no_other_package_is_needed(absent, source):
    script = f"""
import sys
sys.modules.update(dict.fromkeys({absent!r}.split()))
import missratio as mr
print(mr.replay({source}, "lru", 2)[0]["hits"])
"""
    assert subprocess.check_output([sys.executable, "-c", script]) == b"1\n"
