"""The functions give what the commands give."""

import pickle
import re
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import missratio as mr

WEB = "traces/web.csv"


def test_the_examples_of_the_manual_run(manual, capsys):
    scope = {}
    for block in re.findall(r"```python\n(.*?)```", manual, re.DOTALL):
        exec(block, scope)
    assert "TwoLists" in capsys.readouterr().out
    assert "<svg" in Path("report.html").read_text()


@pytest.mark.parametrize("opened", [False, True])
def test_rows_equal_the_commands(command, opened):
    trace = mr.open(WEB) if opened else Path(WEB)
    assert mr.replay(trace) == command(f"replay {WEB}")
    ours = mr.replay(trace, "lru", [100, "1MiB"], set={"ttl": ["1min", None]}, warmup=500, by="op")
    assert ours == command(
        f"replay {WEB} -p lru -s 100,1MiB --set ttl=1min,none --warmup 500 --by op"
    )
    assert mr.curve(trace, target_hit_ratio=0.5) == command(f"curve {WEB} --target-hit-ratio 0.5")
    assert mr.stats(trace) == command(f"stats {WEB}")
    assert mr.advise(trace, server="redis") == command(f"advise {WEB} --server redis")
    policies = "dpl,gray,rqt,rcp,utsm-arm"
    assert mr.replay(trace, policies, 50) == command(f"replay {WEB} -p {policies} -s 50")


def test_import_flags_act_or_are_refused(command):
    ours = mr.stats(WEB, from_="1min", ignore_size=True, only_ops=["read"])
    assert ours == command(f"stats {WEB} --from 1min --ignore-size --only-ops read")
    with pytest.raises(mr.Error, match="pass it to open"):
        mr.stats(mr.open(WEB), ignore_size=True)


def test_generated_traces_and_experiments_equal_the_commands(command):
    Path("e.toml").write_text(
        'policies = "lru"\nsizes = 9\n[workload]\nname = "zipf"\nrequests = 999'
    )
    assert mr.run("e.toml", seed=4, results="saved") == command("merge saved")
    hits = mr.replay(mr.generate("zipf", requests=999, seed=4), "lru", 9)[0]["hits"]
    assert hits == command("run e.toml --seed 4")[0]["hits"]


def test_bad_input_raises_the_commands_message_and_loses_nothing():
    for call, words in [
        (lambda: mr.replay(WEB, "lur"), "did you mean lru"),
        (lambda: mr.replay(WEB, warmpu=3), "--warmup"),
        (lambda: mr.open("missing.log"), "missing.log: cannot"),
        (lambda: mr.generate("zipf", alpha=-1), "alpha cannot be"),
        (lambda: mr.stats(mr.open(WEB)).save(WEB), "web.csv"),
        (lambda: mr.open(WEB).save(WEB), "web.csv"),
    ]:
        with pytest.raises(mr.Error, match=words):
            call()
    assert mr.open(WEB).requests > 1000


def test_results_show_as_reports_in_which_users_text_stays_text(caplog):
    rows = mr.replay(mr.from_arrays(["a", "b", "a"], name="<b>x"), ["lru", "fifo"], [1, 9])
    html = rows._repr_html_()
    assert "<table" in html and "<svg" in html and "<b>" not in html and "<html" not in html
    assert "hit ratio" in repr(rows)
    assert list(rows.to_pandas()["hits"]) == [0, 1, 0, 1]
    assert "nothing was evicted" in rows.notes[0] and rows.notes[0] in caplog.text
    assert pickle.loads(pickle.dumps(rows)) == rows


def test_other_threads_run_during_a_call():
    trace, ticks = mr.generate("zipf", requests="1M"), 0
    worker = threading.Thread(target=mr.replay, args=(trace, "lhd"), kwargs={"threads": 1})
    worker.start()
    while worker.is_alive():
        time.sleep(0.001)
        ticks += 1
    assert ticks > 20


def test_a_long_call_shows_progress_and_stops_on_ctrl_c():
    script = """
import missratio as mr
trace = mr.generate("zipf", requests="2M")
try:
    mr.replay(trace, "lhd", range(1000, 9000), progress=True)
except KeyboardInterrupt:
    print(mr.replay(trace, "lru", 0)[0]["misses"])
"""
    pipe = subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", script], stdout=pipe, stderr=pipe) as child:
        assert child.stderr.read(10) == b"\rreplaying"
        child.send_signal(signal.SIGINT)
        assert child.communicate(timeout=60)[0] == b"2000000\n"


def test_traces_of_one_name_keep_their_rows_and_get_a_note():
    repeating, distinct = mr.from_arrays(key=[1, 1, 1, 1]), mr.from_arrays(key=[1, 2, 3, 4])
    rows = mr.replay([repeating, distinct], "lru", 2)
    assert [row["hits"] for row in rows] == [3, 0]
    assert any("same name" in note for note in rows.notes)
    renamed = mr.from_arrays(key=[1, 2, 3, 4], name="other")
    assert not any("same name" in note for note in mr.replay([repeating, renamed], "lru", 2).notes)
