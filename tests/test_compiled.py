"""The cache of compiled loops is never stale, and never in the way."""

import sys

import pytest

from tests.workflow.commands import succeed

LOOPS = """
from constants import STEP
from stratlib.compiled import compiled

@compiled
def stepped(value):
    return value + STEP
"""
CALL = "from loops import stepped; print(stepped(1), sum(stepped.stats.cache_hits.values()))"


@pytest.mark.slow
def test_a_loop_is_compiled_again_for_a_new_constant_or_a_damaged_cache(tmp_path):
    def answer_and_cache_hits():
        environment = {"PYTHONDONTWRITEBYTECODE": "1", "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return succeed(sys.executable, "-c", CALL, cwd=tmp_path, env=environment).stdout.split()

    (tmp_path / "loops.py").write_text(LOOPS)
    (tmp_path / "constants.py").write_text("STEP = 1")
    assert answer_and_cache_hits() == ["2", "0"]
    (tmp_path / "constants.py").write_text("STEP = 5")
    assert answer_and_cache_hits() == ["6", "0"]
    for index in tmp_path.rglob("*.nbi"):
        index.write_bytes(b"")
    assert answer_and_cache_hits() == ["6", "0"]
    assert answer_and_cache_hits() == ["6", "1"]
