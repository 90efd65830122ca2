"""Progress, Ctrl-C and the GIL. Each test waits for an event, never for a time."""

import os
import pty
import shutil
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import v3db
from support import clustered, run_python


@pytest.fixture
def calls(db, answer, vectors, tmp_path):
    small = v3db.Collection.build(tmp_path / "small", vectors[:100])
    return {
        "build": lambda **options: v3db.Collection.build(tmp_path / "new", vectors, **options),
        "update": lambda **options: small.update(vectors, **options),
        "search_batch": lambda **options: db.search_batch(vectors, **options),
        "prove": lambda **options: db.prove(answer, **options),
        "check": lambda **options: v3db.Collection.check(db.folder, **options),
    }


NAMES = ["build", "update", "search_batch", "prove", "check"]


@pytest.mark.parametrize("name", NAMES)
def test_an_exception_in_the_callback_stops_the_call_and_changes_nothing(calls, name, tmp_path):
    def stop(stage, done, total):
        raise ZeroDivisionError(stage)

    with pytest.raises(ZeroDivisionError):
        calls[name](progress=stop)
    assert not (tmp_path / "new").exists()
    assert v3db.Collection(tmp_path / "small").info().version == 1

    reports = []
    calls[name](progress=lambda *report: reports.append(report))
    assert reports
    assert all(done <= total or total == 0 for _, done, total in reports)


@pytest.mark.parametrize("name", ["build", "update", "prove"])
def test_other_threads_run_during_the_call(calls, name, tmp_path):
    ticks, done = [], threading.Event()

    def tick():
        while not done.wait(0.0002):
            ticks.append(None)

    def ticks_between_reports():
        seen = set()
        shutil.rmtree(tmp_path / "new", ignore_errors=True)
        calls[name](progress=lambda stage, *_: stage == "reading" or seen.add(len(ticks)))
        return len(seen) > 1

    # With this interval, the other thread gets the GIL only if the call lets go of it.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    other = threading.Thread(target=tick)
    other.start()
    try:
        assert any(ticks_between_reports() for _ in range(500))
    finally:
        done.set()
        other.join()
        sys.setswitchinterval(interval)


def test_a_signal_stops_a_build_that_runs_no_python(folder, tmp_path):
    np.save(tmp_path / "vectors.npy", clustered(20000, 16))

    def interrupt_once_begun(*_):
        if folder.exists():
            signal.signal(signal.SIGALRM, signal.SIG_IGN)
            raise KeyboardInterrupt

    before = signal.signal(signal.SIGALRM, interrupt_once_begun)
    signal.setitimer(signal.ITIMER_REAL, 0.002, 0.002)
    try:
        with pytest.raises(KeyboardInterrupt):
            v3db.Collection.build(folder, tmp_path / "vectors.npy", progress=False)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert not folder.exists()


LONG_BUILD = """
import signal, sys, numpy, v3db
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts out ignoring it
rows = numpy.broadcast_to(numpy.ones(1, "f4"), (50_000_000, 1))
v3db.Collection.build(sys.argv[1], rows)
"""


def test_a_terminal_gets_a_bar_and_ctrl_c_leaves_nothing(folder):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-c", LONG_BUILD, folder]
    with subprocess.Popen(command, stderr=theirs) as child:
        os.close(theirs)
        shown = b""
        while b"%" not in shown:
            shown += os.read(ours, 1000)
        child.send_signal(signal.SIGINT)
        while b"KeyboardInterrupt" not in shown:
            shown += os.read(ours, 1000)
    os.close(ours)
    assert b"reading" in shown
    assert child.returncode == -signal.SIGINT
    assert not folder.exists()


DAEMONS = """
import threading, numpy, v3db
vectors = numpy.random.default_rng(0).random((300, 8))
db = v3db.Collection.build("db", vectors)
begun = threading.Barrier(3)

def repeat(call):
    begun.wait()
    while True:
        call()

for call in lambda: db.search(vectors[0]), lambda: db.update(vectors, ids=range(300)):
    threading.Thread(target=repeat, args=[call], daemon=True).start()
begun.wait()
db.prove(db.search(vectors[0]))
"""


def test_python_exits_cleanly_while_daemon_threads_are_in_calls(tmp_path):
    result = run_python("-c", DAEMONS, cwd=tmp_path)
    assert (result.returncode, result.stderr) == (0, "")
    assert v3db.Collection.check(tmp_path / "db").notes == ()


def test_a_log_gets_no_bar_unless_asked(tmp_path, capfd):
    v3db.Collection.build(tmp_path / "quiet", clustered(100, 4))
    assert capfd.readouterr() == ("", "")
    v3db.Collection.build(tmp_path / "shown", clustered(100, 4), progress=True)
    out, err = capfd.readouterr()
    assert out == ""
    assert "committing" in err
    assert err.endswith(" \r")


def test_the_thread_count_does_not_change_the_hits(db, vectors, folder):
    v3db.set_threads(1)
    try:
        alone = v3db.Collection.build(folder, vectors, n_list=8, n_probe=2, pq_k=16)
    finally:
        v3db.set_threads(None)
    assert alone.search(vectors[0], 50).ids == db.search(vectors[0], 50).ids
