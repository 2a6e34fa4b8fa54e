import sys

import pytest

from tests.workflow.commands import succeed

ASLEEP = """
import signal, threading, time
from stratlib.jobs.processes import stay_interruptible

signal.signal(signal.SIGINT, signal.default_int_handler)
stay_interruptible()
elsewhere = threading.Timer(0.2, lambda: signal.pthread_kill(threading.get_ident(), signal.SIGINT))
elsewhere.start()
start = time.monotonic()
try:
    threading.Semaphore(0).acquire(timeout=60)
except KeyboardInterrupt:
    print("interrupted", time.monotonic() - start < 59)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals for threads")
def test_ctrl_c_is_heard_though_another_thread_took_the_signal(tmp_path):
    assert succeed(sys.executable, "-c", ASLEEP, cwd=tmp_path).stdout == "interrupted True\n"
