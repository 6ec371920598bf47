"""A short form of check_servers.py: the real servers do what their logs predict."""

import shutil
from dataclasses import replace

import pytest

from check_servers import BUSY, SIZES, case_of, errors, follow_advice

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
