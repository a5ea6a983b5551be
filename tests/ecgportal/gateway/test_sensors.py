import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ecgportal.gateway.sensors import SENSORS, polar_h10
from ecgportal.gateway.sensors.contract import Options, SensorFault
from tests.mock_bluez import polar_frame

nan = np.nan


def decoded(sensor, packets, characteristic=polar_h10.DATA):
    blocks = [block for packet in packets for block in sensor.decode(characteristic, packet)]
    return [value for block in blocks for value in [nan] * (block.lost or 0) + list(block.values)]


def test_a_polar_frame_holds_signed_24_bit_microvolts():
    frame = bytes.fromhex("00 00ca9a3b00000000 00  e80300 18fcff ffff7f")
    assert decoded(SENSORS["polar-h10"](Options()), [frame]) == [1000, -1000, 8388607]


@pytest.mark.parametrize("true_rate", [128, 130, 131])
def test_lost_polar_frames_are_gaps_of_their_length_and_drift_is_none(true_rate):
    sent = np.arange(73.0 * 60).reshape(60, 73)
    frames = [polar_frame(values, (values[-1] + 1) / true_rate) for values in sent]
    frames[20] = frames[20][:-1]  # torn
    frames[25] = b"\x02" + frames[25][1:]  # of the accelerometer
    frames[30:50] = [frames[29]]  # repeated, then lost
    sent[[20, 25, *range(30, 50)]] = nan
    np.testing.assert_array_equal(decoded(SENSORS["polar-h10"](Options()), frames), sent.ravel())


@pytest.mark.parametrize("message", ["01 00", "f0 02 00 0d"])
def test_a_strap_that_ends_or_refuses_the_measurement_is_a_fault(message):
    strap = SENSORS["polar-h10"](Options())
    assert decoded(strap, [bytes.fromhex("f0 02 00 06")], polar_h10.CONTROL) == []
    with pytest.raises(SensorFault):
        decoded(strap, [bytes.fromhex(message)], polar_h10.CONTROL)


@pytest.mark.parametrize("packet_bytes", [1, 7, 20])
@pytest.mark.parametrize(
    ("framing", "text", "expected"),
    [
        (
            "count",
            b"512\r\n498\r\n!\r\n!\r\n-3\r\n5x2\r\n1.5\r\n60",
            [512, 498, nan, nan, -3, nan, 1.5],
        ),
        ("count", b"12\n512\n513\n", [nan, 512, 513]),
        ("count", b"4,512\n8,513\n", [nan, nan]),
        ("millis,count", b"10,1\n14,2\n19,3\n22,4\n34,5\n", [1, 2, 3, 4, nan, nan, 5]),
        ("millis,count", b"10,1\n14,2\n!\n22,!\n!\n34,3\n", [1, 2, nan, nan, nan, nan, 3]),
    ],
)
def test_lines_are_read_wherever_the_packets_cut_them(framing, text, expected, packet_bytes):
    packets = [text[at : at + packet_bytes] for at in range(0, len(text), packet_bytes)]
    board = SENSORS["redbear"](Options(rate=250, framing=framing))
    np.testing.assert_array_equal(decoded(board, packets), expected)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.lists(st.binary(max_size=40) | st.text("0123456789,!\n-.").map(str.encode)))
def test_no_packet_breaks_a_decoder(packets):
    board = SENSORS["nordic-uart"](Options(rate=250, framing="millis,count"))
    for sensor in (board, SENSORS["polar-h10"](Options())):
        for block in (block for packet in packets for block in sensor.decode("", packet)):
            assert (block.lost or 0) >= 0
            assert not np.isinf(np.float32(block.values)).any()


def test_a_sensor_gateway_loads_neither_django_nor_numpy():
    imports = "import sys, ecgportal.cli, ecgportal.gateway.command, ecgportal.gateway.radio"
    loaded = subprocess.check_output([sys.executable, "-c", f"{imports}; print(*sys.modules)"])
    assert not {b"django", b"numpy"} & set(loaded.split())
