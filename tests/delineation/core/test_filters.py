import numpy as np
import pytest
from scipy.ndimage import median_filter

from delineation.core import arrays, filters
from delineation.core.filters import running_median

RATE = 500
TIME_S = np.arange(20 * RATE) / RATE
MIDDLE = slice(5 * RATE, 15 * RATE)


def tone(hz, time_s=TIME_S):
    return np.sin(2 * np.pi * hz * time_s)


def test_band_pass_keeps_its_band_without_delay():
    filtered = filters.band_pass(3 + tone(0.05) + tone(6) + tone(200), RATE, 0.5, 40)
    np.testing.assert_allclose(filtered[MIDDLE], tone(6)[MIDDLE], atol=0.01)


def test_a_low_pass_above_the_nyquist_frequency_is_left_out():
    np.testing.assert_allclose(
        filters.band_pass(tone(200), RATE, high_hz=300), tone(200), atol=1e-6
    )


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_is_removed_and_its_neighbourhood_kept(mains_hz):
    filtered = filters.remove_mains(tone(mains_hz) + tone(35), RATE)
    np.testing.assert_allclose(filtered[MIDDLE], tone(35)[MIDDLE], atol=0.01)


@pytest.mark.parametrize("wanted", [128, 360, 513.2, 2000])
def test_resampling_moves_no_wave_and_adds_no_ripple_to_an_offset(wanted):
    ratio = filters.resampling_ratio(RATE, wanted)
    assert RATE * ratio == pytest.approx(wanted, rel=0.02)
    moved = filters.resample(100 + tone(5), ratio)
    expected = 100 + tone(5, np.arange(len(moved)) / float(RATE * ratio))
    np.testing.assert_allclose(moved[100:-100], expected[100:-100], atol=0.005)


def test_gaps_are_drawn_across():
    assert filters.fill_gaps(np.array([np.nan, 1, np.nan, 3, np.nan])).tolist() == [1, 1, 2, 3, 3]
    assert filters.fill_gaps(np.full(2, np.nan)).tolist() == [0, 0]


def test_runs_exclude_their_end():
    assert arrays.runs(np.array([1, 1, 0, 0, 1], bool)).tolist() == [[0, 2], [4, 5]]


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("length", [1, 7, 20, 25])
def test_windows_of_all_leads_are_slices_of_the_padded_signal(order, length):
    signal = np.array(np.random.default_rng(length).normal(size=(20, 3)), order=order)
    padded, starts = np.pad(signal, ((30, 30), (0, 0)), "edge"), np.arange(-8, 24)
    expected = np.array([padded[30 + start :][:length] for start in starts])
    np.testing.assert_array_equal(arrays.windows(signal, starts, length), expected)
    by_lead = arrays.lead_windows(signal, starts, length)
    np.testing.assert_array_equal(by_lead, expected.swapaxes(1, 2))


def test_windows_repeat_the_end_samples():
    ramp = np.arange(5)
    assert arrays.windows(ramp, [-2, 1, 3], 3).tolist() == [[0, 0, 0], [1, 2, 3], [3, 4, 4]]
    assert arrays.windows(ramp, [0], 6).tolist() == [[0, 1, 2, 3, 4, 4]]
    assert arrays.outwards(ramp, [1, 4], -1, 3).tolist() == [[1, 0, 0], [4, 3, 2]]


def test_an_empty_or_unknown_span_has_no_maximum():
    first, last = np.array([[0, 2], [2, 9], [3, 2], [np.nan, 3]]).T
    found = arrays.argmax_between(np.array([1.0, 5, 2, 4]), first, last)
    np.testing.assert_array_equal(found, [1, 3, np.nan, np.nan])


def test_a_peak_is_placed_between_samples():
    arch = -((np.arange(9) - 4.3) ** 2)
    assert arrays.between_samples(arch, np.array([4])) == pytest.approx([4.3])


@pytest.mark.parametrize("count", [4, 60, 5000])
def test_a_running_median_at_some_places_is_that_of_the_whole_series(count):
    random = np.random.default_rng(count)
    values, at = random.normal(size=count), np.flatnonzero(random.random(count) < 0.5)
    among = np.arange(count) % 3 > 0
    medians = median_filter(values[among], 15, mode="mirror")
    expected = np.interp(at, np.flatnonzero(among), medians)
    np.testing.assert_array_equal(running_median(values, among, 15, at), expected)
