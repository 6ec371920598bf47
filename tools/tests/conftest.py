"""The tests here run the release binary, which `cargo build --release` must have made."""

import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BINARY = ROOT / "target" / "release" / "missratio"


@pytest.fixture
def missratio(tmp_path):
    """Runs the command in an empty folder, and returns its output."""

    def run(*args):
        done = subprocess.run([BINARY, *args], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
