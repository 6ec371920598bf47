"""Dask and Slurm give the rows of a plain run. Everything listens on 127.0.0.1 alone."""

import json
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from conftest import BINARY, ROOT
from distributed import Client

EXPERIMENT = """
policies = ["lru", "s3fifo", "hyperbolic"]
sizes = ["1%", "10%"]
seeds = 4
[workload]
name = "zipf"
requests = "500k"
alpha = [0.6, 0.8, 1.0]
"""


def until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found


@pytest.fixture
def plain(tmp_path, missratio):
    (tmp_path / "e.toml").write_text(EXPERIMENT)
    return missratio("run", "e.toml", "--format", "csv")


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and its two workers."""
    file = tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def start(*args):
        command = [sys.executable, "-m", "dask", *args, *local, "--scheduler-file", file]
        env = {**os.environ, "TMPDIR": str(tmp_path)}
        return psutil.Popen(command, env=env, stderr=subprocess.DEVNULL, start_new_session=True)

    processes = [start("scheduler", "--port", "0")]
    try:
        until(lambda: file.exists() and file.read_text().strip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        processes += [start("worker", "--no-nanny", "--nthreads", "1") for _ in range(2)]
        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        sockets = [socket for process in processes for socket in process.net_connections()]
        assert {socket.laddr.ip for socket in sockets} == {"127.0.0.1"}
        yield address, processes[1:]
    finally:
        for process in processes:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def drive(folder, address, *flags):
    command = [sys.executable, ROOT / "tools" / "dask_run.py", "e.toml", "--scheduler", address]
    command += ["--results", "r", "--missratio", BINARY, "--format", "csv", *flags]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, cwd=folder, stdout=pipe, stderr=pipe, text=True)


def test_a_dask_run_gives_the_plain_rows_and_resumes(tmp_path, plain, cluster):
    rows, messages = drive(tmp_path, cluster[0]).communicate()
    assert rows == plain and "12 of 12 traces" in messages
    jobs = sorted((tmp_path / "r" / "jobs").iterdir())
    for lost in (jobs[0], jobs[-1]):
        lost.unlink()
    rows, messages = drive(tmp_path, cluster[0]).communicate()
    assert rows == plain and "2 of 2 traces" in messages


def test_so_it_does_when_a_worker_is_killed_midway(tmp_path, plain, cluster):
    address, (victim, _) = cluster
    driver = drive(tmp_path, address)
    until(lambda: (tmp_path / "r" / "jobs").exists() and victim.children())
    os.killpg(victim.pid, signal.SIGKILL)
    assert len(list((tmp_path / "r" / "jobs").iterdir())) < 72
    assert driver.communicate()[0] == plain and driver.returncode == 0


def test_flags_go_to_the_run_or_are_refused_before_it(tmp_path, plain, cluster, missratio):
    driver = drive(tmp_path, cluster[0], "--warmup", "5")
    assert "--warmup" in driver.communicate()[1] and not (tmp_path / "r").exists()
    rows, _ = drive(tmp_path, cluster[0], "--seed", "7", "--memory", "1GiB").communicate()
    assert rows == missratio("run", "e.toml", "--seed", "7", "--format", "csv") != plain


@pytest.mark.parametrize(
    ("tasks", "limits"),
    [
        (range(1, 6), {"CPUS_PER_TASK": 2, "MEM_PER_NODE": 1024}),
        (range(3), {"MEM_PER_NODE": 0}),
        ([3, 7], {}),
        ([1, 2, 5], {"CPUS_PER_TASK": 2, "MEM_PER_CPU": 512}),
    ],
)
def test_the_slurm_script_gives_the_plain_rows(tmp_path, plain, missratio, tasks, limits):
    for task in tasks:
        array = {"ID": task, "COUNT": len(tasks), "MIN": min(tasks), "MAX": max(tasks)}
        slurm = {f"ARRAY_TASK_{name}": value for name, value in array.items()} | limits
        env = {f"SLURM_{name}": str(value) for name, value in slurm.items()}
        env["PATH"] = f"{BINARY.parent}:{os.environ['PATH']}"
        script = ROOT / "tools" / "slurm_array.sh"
        subprocess.run([script, "e.toml", "r"], cwd=tmp_path, env=env, check=True)
    assert missratio("merge", "r", "--format", "csv") == plain
