"""These tests run against the installed package, each in an empty folder with the sample traces."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "traces", tmp_path / "traces")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command():
    """The rows of the command that came with the package."""

    def run(line):
        words = [Path(sys.executable).with_name("missratio"), *line.split(), "--format", "json"]
        return json.loads(subprocess.run(words, capture_output=True, check=True).stdout)

    return run


@pytest.fixture
def manual():
    return (ROOT / "docs" / "python.md").read_text()
