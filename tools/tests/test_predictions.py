"""A short form of check_servers.py: the real servers do what their evidence predicts."""

import shutil
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import pytest
from conftest import BINARY

from applications import one_by_one, pipelined
from cold_starts import BUSY, SIZES, case_of, errors, follow_advice
from judging import judge
from real_servers import Nginx, Redis
from recording import Scenario, record
from traffic import Family

# nginx's manager has to wake in it.
SHORT = replace(BUSY, seconds=14, rate=700, ttls=(4, 3600), hashes=0.3)


@pytest.mark.parametrize("server", SIZES)
def test_two_other_sizes_are_predicted_within_two_points(tmp_path, server):
    if server == "valkey" and not shutil.which("valkey-server"):
        pytest.skip("there is no valkey-server")
    case = case_of(server, SHORT)
    # Redis is not predicted so well where its own memory is over half of the limit.
    pairs = errors(replace(case, mebibytes=max(5, case.mebibytes / 2)), tmp_path / "log")
    assert all(abs(real - ours) < 0.02 for real, ours in pairs), pairs
    assert pairs[0][0] + 0.005 < pairs[2][0], "the sizes make a difference"


@pytest.mark.parametrize("server", ["redis", "nginx"])
def test_advice_that_is_followed_gives_its_gain(tmp_path, server):
    line, promised, real = follow_advice(server, tmp_path / "log", seconds=15)
    assert promised > 0.005 and real > 0 and abs(promised - real) < 0.02, line


# fmt: off
WARM = [
    Scenario(
        "redis", "development", Redis, 32, pipelined, "snapshot and log",
        [Family("page", 30_000, 4000, updates=0.03), Family("price", 5000, 500, ttl=4, share=0.3)],
        tries=[8, 16], rate=1500, warm=20, capture=5, stretch=10,
    ),
    # The stretch is two whole sleeps of nginx's manager.
    Scenario(
        "nginx", "development", Nginx, 12, one_by_one, "access log",
        [Family("image", 8000, 12_000)],
        tries=[6], rate=280, warm=13, capture=19, stretch=20,
    ),
]
# fmt: on


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    """They mostly wait, so they run at once."""
    folder = tmp_path_factory.mktemp("recordings")
    with ProcessPoolExecutor(len(WARM)) as pool:
        for run in [pool.submit(record, each, folder / each.name, BINARY) for each in WARM]:
            run.result()
    return folder


@pytest.mark.parametrize("name", [scenario.name for scenario in WARM])
def test_a_warm_server_gives_what_its_range_says(recordings, name):
    for answer in judge(recordings / name, BINARY):
        ours = answer.prediction
        assert ours and ours.distance(answer.real) <= 0.03 and ours.width < 0.15, answer.line()
