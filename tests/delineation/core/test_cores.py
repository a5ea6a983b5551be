import threading

import numpy as np
import pytest

from delineation import METHOD_NAMES, SettingsError, analyze
from delineation.core import cores
from delineation.core.cores import map_blocks, using_cores
from delineation.detection import detector
from delineation.methods import blocks
from delineation.synthetic import synthetic_holter


@pytest.fixture(autouse=True)
def three_cores(monkeypatch):
    monkeypatch.setattr(cores, "core_count", lambda: 3)


def test_blocks_run_side_by_side_and_come_back_in_order():
    pair, shares = threading.Barrier(2, timeout=30), []

    def work(number):
        pair.wait()
        return -number

    with using_cores(2):
        found = map_blocks(work, range(6), lambda x: shares.append((x, threading.get_ident())))
    assert found == [0, -1, -2, -3, -4, -5]
    assert shares == sorted(shares)
    assert shares[-1][0] == 1
    assert {thread for _, thread in shares} == {threading.get_ident()}


def test_a_core_that_is_wanted_back_gets_no_further_block():
    begun, ended, beside = [], [], {}

    def work(number):
        begun.append(number)
        beside[number] = len(begun) - len(ended) - 1
        np.sort(np.random.default_rng(number).random(100_000))  # lets the other threads run
        ended.append(number)

    with using_cores(lambda: 1 if begun else 3):
        map_blocks(work, range(9))
    assert [beside[number] for number in range(3, 9)] == [0] * 6


def test_an_error_in_one_block_is_raised_and_ends_the_rest():
    begun = []

    def work(number):
        begun.append(number)
        raise MemoryError

    with using_cores(2), pytest.raises(MemoryError):
        map_blocks(work, range(100))
    assert sorted(begun) == [0, 1]


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_the_result_is_the_same_on_any_number_of_cores(monkeypatch, method):
    monkeypatch.setattr(detector, "BLOCK_BYTES", 2_000_000)
    monkeypatch.setattr(blocks, "BLOCK_S", 60)
    duration_s = 1500 if method == "auto" else 100
    drawn = synthetic_holter(duration_s, 250, pvc_share=0.05, af_spans_s=[(20, 70)], noise_mv=0.05)
    one, three = (analyze(drawn.recording, method, cores=count) for count in (1, 3))
    assert three.state() == one.state()
    for name, column in one.table().items():
        np.testing.assert_array_equal(three.table()[name], column, name)


@pytest.mark.parametrize("count", [0, -1, 1.5, "2", None, True])
def test_a_wrong_number_of_cores_is_explained(count):
    with pytest.raises(SettingsError, match="whole number from 1"):
        analyze(synthetic_holter(5).recording, cores=count)
