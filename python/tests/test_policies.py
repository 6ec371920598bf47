"""Policies that are written in Python."""

import traceback
from collections import OrderedDict
from functools import partial

import pytest

import missratio as mr

TRACE = mr.generate(
    "zipf", objects=500, requests="10k", sizes="uniform:1:999", write_share=0.2, rate=100
)


class Recent(mr.Policy):
    def __init__(self):
        self.order = OrderedDict()

    def insert(self, request):
        self.order[request.id] = None

    def hit(self, request):
        self.order.move_to_end(request.id)

    def evict(self, request):
        return self.order.popitem(last=False)[0]

    def remove(self, request):
        del self.order[request.id]


class Picky(Recent):
    def __init__(self, setup, limit):
        super().__init__()
        assert (setup.objects, setup.capacity) == (TRACE.objects, 9000)
        self.limit = limit

    def admit(self, request):
        return request.size <= self.limit


def figures(rows):
    return [{**row, "policy": None} for row in rows]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"set": {"ttl": "2s", "writes": ["allocate", "invalidate"]}},
        {"set": {"in-flight": "coalesce", "miss-latency": "1s"}},
        {"model": "tiers"},
    ],
)
def test_an_lru_in_python_equals_the_built_in_one(options):
    rows = mr.replay(TRACE, [Recent, "lru"], [20, "5%"], **options)
    half = len(rows) // 2
    assert rows[0]["policy"] == "Recent" and rows[0]["hits"] > 0
    assert figures(rows[:half]) == figures(rows[half:])


def test_a_policy_takes_parameters_and_can_refuse():
    rows = mr.replay(TRACE, [partial(Picky, limit=300), "bound"], "9000B")
    filtered = mr.replay(TRACE, "lru", "9000B", set={"admit": "size", "admit-limit": "300B"})
    assert rows[0]["policy"] == "Picky:limit=300"
    assert rows[0]["hits"] == filtered[0]["hits"] < rows[1]["hits"]


def test_an_exception_keeps_its_traceback_and_prints_nothing(capfd):
    class Broken(Recent):
        def hit(self, request):
            return 1 / 0

    with pytest.raises(ZeroDivisionError) as caught:
        mr.replay(TRACE, ["lru", Broken], [10, 20, 30])
    assert traceback.extract_tb(caught.tb)[-1].line == "return 1 / 0"
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("victim", [499, 10**30, -1, None, "a"])
def test_a_victim_that_is_not_cached_is_an_error(victim):
    wrong = type("Wrong", (Recent,), {"evict": lambda self, request: victim})
    with pytest.raises(mr.Error, match=r"Wrong\.evict returned .*not cached"):
        mr.replay(TRACE, wrong, 3)


def test_other_slips_are_named():
    with pytest.raises(mr.Error, match="has no remove method"):
        mr.replay(TRACE, type("Short", (Recent,), {"remove": mr.Policy.remove}), 99, set={"ttl": 1})
    with pytest.raises(mr.Error, match="admit returned None"):
        mr.replay(TRACE, type("Silent", (Recent,), {"admit": lambda self, request: None}), 9)
    with pytest.raises(TypeError, match="a name or a class"):
        mr.replay(TRACE, Recent())
