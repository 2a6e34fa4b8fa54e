import random
from collections import Counter

import numpy as np
import pyarrow as pa
import pytest

from stratlib.frames.values.ordering import in_order, rank_ids


def canonical_order(ids):
    if (order := rank_ids(ids).order) is None:
        return np.arange(len(ids))
    assert in_order(ids, order).to_pylist() == ids.take(order).to_pylist()
    return order


def random_ids(seed):
    """Some ids as a list, and as slices of an array."""
    generator = random.Random(seed)
    alphabet = generator.choice(["01", "0123456789", "aZ-é東"])
    prefix, longest = generator.choice(["", "p" * 70]), generator.choice([2, 9, 18, 40])
    lengths = [generator.randint(0, longest), longest]
    ids = [
        prefix + "".join(generator.choices(alphabet, k=generator.choice(lengths)))
        for _ in range(generator.choice([0, 1, 2, 300]))
    ]
    ids += ids[: generator.choice([0, 3])]
    if generator.random() < 0.2:
        ids.sort()
    kind = generator.choice([pa.string(), pa.large_string()])
    array, cut = pa.array(["before", *ids], kind)[1:], generator.randint(0, len(ids))
    return ids, pa.chunked_array([array[:cut], array[cut:]])


@pytest.mark.parametrize("ids", [["10", "9", "100"], ["9", "10", "100"], ["b", "a"]])
def test_whole_numbers_sort_as_numbers(ids):
    order = canonical_order(pa.array(ids))
    assert [ids[index] for index in order] == sorted(ids, key=lambda text: int(text, 16))


def test_order_and_repeats_equal_plain_python():
    for seed in range(300):
        ids, array = random_ids(seed)
        keys = [(len(text.encode()), text.encode()) for text in ids]
        assert canonical_order(array).tolist() == sorted(range(len(ids)), key=keys.__getitem__)
        counts = Counter(ids)
        assert rank_ids(array).repeated.tolist() == [counts[text] > 1 for text in ids]


def test_ids_of_one_length_in_several_blocks_of_which_the_first_is_in_order():
    numbers = np.concatenate(
        [np.arange(70_000), np.random.default_rng(0).integers(10**6, size=70_000)]
    )
    order = canonical_order(pa.array([f"A-{number:07d}" for number in numbers]))
    assert (order == np.argsort(numbers, kind="stable")).all()


def test_long_ids_that_differ_only_after_what_one_number_holds():
    generator = random.Random(0)
    starts = ["".join(generator.choices("0z", k=30)) for _ in range(40)]
    ids = [generator.choice(starts) + "".join(generator.choices("ab", k=3)) for _ in range(300)]
    assert canonical_order(pa.array(ids)).tolist() == sorted(range(300), key=ids.__getitem__)


@pytest.mark.parametrize("place", [1, 2**16 - 1, 2**16, 2**16 + 1])
def test_one_repeat_among_ids_in_order_is_found(place):
    numbers = np.arange(70_000)
    numbers[place] -= 1
    ids = pa.array(numbers).cast(pa.string())
    assert np.flatnonzero(rank_ids(ids).repeated).tolist() == [place - 1, place]


def test_ids_of_several_lengths_in_several_blocks():
    numbers = np.random.default_rng(0).permutation(150_000)
    order = canonical_order(pa.array(numbers).cast(pa.string()))
    assert (numbers[order] == np.arange(150_000)).all()


def test_ids_that_differ_only_in_what_fills_a_row_up_are_no_repeats():
    ids = pa.array(["10", "1", "100", "1\0", "1"])
    assert canonical_order(ids).tolist() == [1, 4, 3, 0, 2]
    assert rank_ids(ids).repeated.tolist() == [False, True, False, False, True]


def test_the_order_of_some_ids_is_the_one_that_they_have_alone():
    for seed in range(50):
        _, array = random_ids(seed)
        kept = np.random.default_rng(seed).random(len(array)) < 0.7
        order = rank_ids(array).order_among(kept)
        positions = np.arange(kept.sum()) if order is None else order
        assert positions.tolist() == canonical_order(array.filter(kept)).tolist()
