"""Workers, in a process of their own, since only one without threads may be copied."""

import sys

import pytest

from tests.workflow.commands import succeed

START = """
import os, sys
from stratlib.jobs import workers
from stratlib.jobs.workers import WORKERS, WorkerError

def ask(code, topic=""):
    try:
        return WORKERS.submit(topic, eval, code, {})()
    except WorkerError as error:
        return error

workers.can_fork = lambda: sys.argv[1] == "fork"
WORKERS.start_early(2, 1, ["colorsys"])
"""
LOADED = "sorted({'colorsys', 'wave'} & __import__('sys').modules.keys())"


@pytest.fixture(params=["fork", "spawn"])
def printed(request, tmp_path):
    if request.param == "fork" and sys.platform != "linux":
        pytest.skip("only Linux's workers are copies")

    def run(script):
        words = sys.executable, "-c", f"{START}\n{script}\nWORKERS.stop()", request.param
        return succeed(*words, cwd=tmp_path).stdout.splitlines()

    return run


def test_each_worker_has_the_shared_modules_and_the_one_that_it_preloads(printed):
    script = f"""
WORKERS.preload(["no_such_module", "wave"])
print(ask({LOADED!r}, "wave"), ask({LOADED!r}, "no_such_module"), sep="\\n")
"""
    assert printed(script) == ["['colorsys', 'wave']", "['colorsys']"]


def test_the_end_of_a_worker_is_told_and_leaves_the_others_at_work(printed):
    script = """
print(ask("__import__('os')._exit(3)"), ask("1 + 1"), sep="\\n")
print(ask("__import__('os').kill(__import__('os').getpid(), 9)"), ask("2 + 2"), sep="\\n")
"""
    lines = printed(script)
    assert lines[:2] == ["a job's process ended with status 3", "2"]
    assert lines[2:] == ["a job was killed", "4"] or sys.platform == "win32"


def test_no_worker_is_left_once_they_are_stopped(printed):
    script = """
import psutil, time
pid = ask("__import__('os').getpid()")
WORKERS.submit("", time.sleep, 600)
print(psutil.pid_exists(pid))
WORKERS.stop()
print(psutil.pid_exists(pid))
"""
    assert printed(script) == ["True", "False"]
