"""Arrow and Parquet files, as pyarrow and Polars write them, give the trace that the CSV gives."""

import datetime
from decimal import Decimal

import polars
import pyarrow
import pyarrow.feather
import pyarrow.parquet
import pytest

KEYS, SIZES, SECONDS = ["/a", "/b", "/a"] * 400, [4096, 70, 4096] * 400, range(1200)
ROWS = "".join(f"{t},{k},{s}\n" for t, k, s in zip(SECONDS, KEYS, SIZES, strict=True))
EXPECTED = "time,key,size\n" + ROWS


def write_stream(table, path):
    with pyarrow.ipc.new_stream(path, table.schema) as writer:
        writer.write_table(table, max_chunksize=500)


WRITERS = {
    "feather, LZ4": lambda table, path: pyarrow.feather.write_feather(table, path, chunksize=500),
    "feather, zstd": lambda table, path: pyarrow.feather.write_feather(table, path, "zstd"),
    "stream": write_stream,
    "parquet, Brotli": lambda t, path: pyarrow.parquet.write_table(t, path, compression="brotli"),
    "Polars, Arrow": lambda table, path: polars.from_arrow(table).write_ipc(path),
    "Polars, Parquet": lambda table, path: polars.from_arrow(table).write_parquet(path),
}
COLUMNS = [
    ("key", pyarrow.array(KEYS, pyarrow.large_string())),
    ("key", pyarrow.array(KEYS).dictionary_encode()),
    ("key", pyarrow.array([key.encode() for key in KEYS])),
    ("size", pyarrow.array(SIZES, pyarrow.uint16())),
    ("size", pyarrow.array(SIZES, pyarrow.float64())),
    ("size", pyarrow.array(map(Decimal, SIZES), pyarrow.decimal128(30, 2))),
    ("size", pyarrow.array(map(Decimal, SIZES), pyarrow.decimal128(9, 0))),
    ("time", pyarrow.array([t * 1000 for t in SECONDS], pyarrow.duration("ms"))),
    ("time", pyarrow.array([t * 10**6 for t in SECONDS], pyarrow.timestamp("us", "UTC"))),
    ("time", pyarrow.array([datetime.time(0, t // 60, t % 60) for t in SECONDS])),
]


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize(("name", "column"), COLUMNS, ids=lambda c: str(getattr(c, "type", c)))
def test_a_type_keeps_its_meaning(missratio, tmp_path, writer, name, column):
    unused = [{"inner": [1, 2], "text": "x"}] * len(KEYS)
    columns = {"unused": unused, "time": SECONDS, "key": KEYS, "size": SIZES, name: column}
    WRITERS[writer](pyarrow.table(columns), tmp_path / "t")
    assert missratio("convert", "t", "-o", "-", "--to", "csv") == EXPECTED


@pytest.mark.parametrize("writer", WRITERS)
def test_a_list_as_the_key_is_a_request_for_each_member(missratio, tmp_path, writer):
    table = pyarrow.table({"id": [1, 2, 3], "chunks": [[7, 8], [], [7]]})
    WRITERS[writer](table, tmp_path / "t")
    trace = missratio("convert", "t", "-o", "-", "--to", "csv", "--columns", "key=chunks")
    assert trace.split() == ["key", "7", "8", "7"]
