import numpy as np

from stratlib.boundaries import moment_loops, moments


def test_the_loops_for_large_frames_give_the_same_bits(monkeypatch):
    generator = np.random.default_rng(1)
    labels = generator.integers(7, size=5000)
    outcomes, noise = generator.lognormal(10, 2, (2, 5000, 2))
    plain = moments.stratum_moments(labels, outcomes, noise)
    monkeypatch.setattr(moments, "COMPILED_FROM", 0)
    compiled = moments.stratum_moments(labels, outcomes, noise)
    assert moment_loops.squares_by_label.signatures
    assert plain.means.tolist() == compiled.means.tolist()
    assert plain.sds.tolist() == compiled.sds.tolist()
