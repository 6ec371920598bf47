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
DUMP = Path(__file__).resolve().parents[2] / "tests/fixtures/rdb/redis-7.2.rdb"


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


def test_bad_input_raises_a_message_and_loses_nothing():
    for call, words in [
        (lambda: mr.replay(WEB, "lur"), "did you mean lru"),
        (lambda: mr.replay(WEB, warmpu=3), "did you mean warmup"),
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


def test_advice_takes_tries_and_settings_and_has_its_warnings(command):
    log = "traces/nginx.log.gz"
    rows = mr.advise(log, current_size="12m", set={"inactive": "60m"}, try_=["20m", "min-uses=3"])
    assert rows == command(f"advise {log} -s 12m --set inactive=60m --try 20m,min-uses=3")
    assert {"20m", "min-uses=3"} < {row["option"] for row in rows}
    assert (
        len(rows.warnings) == 1 and "on disk" in rows.warnings[0] and rows.warnings[0] in rows.notes
    )
    guessed = mr.advise(log)
    assert "`current_size`" in guessed.warnings[0] and "--" not in repr(guessed)


def test_every_other_keyword_acts_as_its_flag(command):
    ours = mr.replay(
        WEB, policy="lru,fifo", size=99, model="cache", sample="50%", seed=3, threads=1
    )
    assert ours == command(f"replay {WEB} -p lru,fifo -s 99 --sample 0.5 --seed 3")
    ours = mr.replay([WEB, WEB], "lru", 9, window="1min", join=True, memory=1 << 30, set=["ttl=9s"])
    assert ours == command(f"replay {WEB} {WEB} -p lru -s 9 --window 1min --join --set ttl=9s")
    assert mr.curve(WEB, points=3) == command(f"curve {WEB} --points 3")
    assert mr.stats(WEB, rows="keys") == command(f"stats {WEB} --rows keys")
    rows = mr.replay(WEB, "lru", 9, misses=Path("next.mrt"))
    assert rows == command(f"replay {WEB} -p lru -s 9 --misses same.mrt")
    assert Path("next.mrt").read_bytes() == Path("same.mrt").read_bytes()
    Path("e.toml").write_text(f'traces = "{WEB}"\npolicies = "lru"\nseeds = 2')
    assert mr.run("e.toml", shard="1/2", dry_run=True) == command(
        "run e.toml --shard 1/2 --dry-run"
    )
    assert mr.run("e.toml", rows="seeds") == command("run e.toml --rows seeds")


def test_messages_speak_of_keywords_and_keep_the_users_text():
    Path("my --sample.csv").write_text("key,size\na,1\nb,2\nc,3\nd,x --join y\n")
    keys = mr.from_arrays(["a", "b"])
    for call, words in [
        (lambda: mr.replay(WEB, window=9, by="op"), "`window` cannot be used with `by`"),
        (lambda: mr.replay(WEB, by="clients"), "by: unknown group"),
        (lambda: mr.replay(WEB, seed=-1), 'seed cannot be "-1"'),
        (lambda: mr.replay(WEB, set={"admit-prob": 0.1}), 'pass set={"admit": "probability"}'),
        (lambda: mr.replay(WEB, "gray", model="cache"), 'or pass model="broadcast"'),
        (lambda: mr.replay(keys, "lru", "1MiB"), 'objects (sizes=1000) or a share (sizes="10%")'),
        (lambda: mr.curve([WEB, WEB]), "pass join=True if"),
        (lambda: mr.advise(WEB, current_hit_ratio=80), "current_hit_ratio cannot be"),
        (lambda: mr.open(WEB, from_="soon"), "`from_`"),
        (lambda: mr.stats(WEB, policies="lru"), 'unknown keyword "policies"'),
    ]:
        with pytest.raises(mr.Error) as caught:
            call()
        assert words in str(caught.value) and "--" not in str(caught.value)
    with pytest.raises(mr.Error) as caught:
        mr.open("my --sample.csv")
    assert caught.value.kind == "input"
    assert re.match(r'my --sample.csv:5: .*"x --join y".*skip_bad_lines=True', str(caught.value))


def test_a_failed_job_raises_with_the_rows_of_the_others():
    trace = mr.generate("transactions", clients=25, transactions=500)
    with pytest.raises(mr.Error, match=r"1 job of 2 failed: .*livelock") as caught:
        mr.replay(trace, "rcp", 50, set={"max-restarts": [3, "100k"]})
    assert [row["max-restarts"] for row in caught.value.rows] == [100_000]
    assert len(caught.value.rows.failures) == 1


def test_keys_prices_and_snapshots_equal_the_commands(command):
    log = "traces/nginx.log.gz"
    assert mr.keys(log, family=["*/static/*"]) == command(f"keys {log} --family */static/*")
    assert mr.keys(DUMP, rows="largest") == command(f"keys {DUMP} --rows largest")
    priced = mr.advise(log, current_size="12m", price=900, miss_cost=0.5)
    assert priced == command(f"advise {log} -s 12m --price 900 --miss-cost 0.5")
    assert all(row["monthly_cost"] > 0 for row in priced)
    with pytest.raises(mr.Error, match="the port") as caught:
        mr.capture("redis://:hunter2@127.0.0.1:no-port")
    assert "hunter2" not in str(caught.value)
