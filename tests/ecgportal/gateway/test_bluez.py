"""The gateway finds, regains, pairs with and releases its own sensor, and no other."""

import os
import signal
import time

import pytest

from tests.gateway_bench import FRAMES, MICROVOLTS, OTHER_STRAP, STRAP, assert_gap_after
from tests.mock_bluez import NORDIC, REDBEAR, START_ECG, STOP_ECG
from tests.portal import eventually


@pytest.mark.parametrize("choice", [(), ("--address", STRAP[0].lower())])
def test_a_killed_gateway_regains_its_own_strap_and_sigterm_releases_it(bench, bluez, choice):
    strap = bluez.add(*STRAP, FRAMES[:20])
    bench.start("--sensor", "polar", *choice)
    bench.kill_at(MICROVOLTS[:20].size)
    killed_at = time.time()
    (samples,) = bench.spool.glob("*/samples")
    os.utime(samples, (killed_at - 60, killed_at - 60))  # it stays dead for a minute
    assert strap.connected
    others = [
        bluez.add(*OTHER_STRAP, FRAMES),
        bluez.add("A0:9E:1A:00:00:08", *OTHER_STRAP[1:], FRAMES, connected=True),
    ]
    strap.packets.extend(FRAMES[20:])
    bench.start("--sensor", "polar", *choice)
    bench.stop_after(strap, signal.SIGTERM)
    most_s = 60 + time.time() - killed_at
    (stored,) = bench.stored()
    assert 59 < assert_gap_after(20, stored) < most_s
    assert strap.written == [START_ECG, START_ECG, STOP_ECG, START_ECG, STOP_ECG]
    assert [other.calls for other in others] == [[], []]


def test_a_board_that_was_left_connected_is_found_by_its_service_after_a_wait(bench, bluez):
    board = bluez.add("C0:00:00:00:00:01", "Board", NORDIC, [b"512\n"] * 9, connected=True)
    other = bluez.add("C0:00:00:00:00:02", "Blend", REDBEAR, connected=True)
    bench.start("--sensor", "nordic", "--rate", "250")
    bench.stop_after(board)
    assert "its gateway may come back" in bench.log.read_text()
    assert other.calls == []


def test_a_connected_strap_without_its_advertisement_is_known_by_its_service(bench, bluez):
    strap = bluez.add(*STRAP, FRAMES[:1], connected=True, unknown=("Name", "UUIDs"))
    armband = bluez.add(OTHER_STRAP[0], "Polar Sense 0009", STRAP[2], connected=True)
    bench.start("--sensor", "polar")
    bench.stop_after(strap)
    assert armband.calls == []


def test_a_strap_stays_its_gateways_while_in_use_out_of_reach_or_left_by_a_kill(new_bench, bluez):
    first, second, third = new_bench(), new_bench(), new_bench()
    strap = bluez.add(*STRAP, FRAMES[:1])
    first.start("--sensor", "polar")
    first.wait_until_received(1)
    calls = list(strap.calls)
    assert second.start("--sensor", "polar", "--address", STRAP[0]).wait(60) == 1
    assert "Another gateway on this machine uses" in second.log.read_text()

    first.process.send_signal(signal.SIGSTOP)  # too slow to reconnect
    strap.connected = False
    second.start("--sensor", "polar")
    second.wait_for_log("in use by another gateway")
    strap.connected = True
    own = bluez.add(*OTHER_STRAP, FRAMES[:1])
    second.wait_until_played(own)

    first.kill_at(MICROVOLTS[0].size)
    third.spool = first.spool
    third.start("--sensor", "polar")
    third.wait_for_log(f"{STRAP[0]} belongs to a recording that was cut short")
    assert strap.calls == calls


def test_a_connection_of_another_program_or_to_another_device_is_left_alone(bench, bluez):
    strap = bluez.add(*STRAP, connected=True)
    next(iter(strap.subscribers.values())).add("a training program")
    keyboard = bluez.add("C0:00:00:00:00:03", "Keyboard", REDBEAR, connected=True)
    for choice, reason in [((), "in use by"), (("--address", keyboard.address), "another kind")]:
        bench.start("--sensor", "polar", *choice)
        bench.wait_for_log(reason)
        bench.process.terminate()
        assert bench.process.wait(60) == 0
    assert strap.calls == keyboard.calls == []


def test_a_scan_names_the_kinds_and_two_straps_need_an_address(bench, bluez):
    bluez.add(*STRAP)
    bluez.add("C0:00:00:00:00:01", "Blend", REDBEAR)
    bluez.add(*OTHER_STRAP, connected=True)
    assert bench.start("--scan").wait(60) == 0
    assert bench.log.read_text().splitlines() == [
        "A0:9E:1A:00:00:01  polar-h10    Polar H10 0001",
        "C0:00:00:00:00:01  redbear      Blend",
        "A0:9E:1A:00:00:09  polar-h10    Polar H10 0009 (connected)",
    ]
    assert bench.start("--sensor", "polar").wait(60) == 1
    assert "Choose one with --address" in bench.log.read_text()


@pytest.mark.parametrize(
    ("state", "expected"),
    [
        ({"guarded": "StartNotify"}, ["Pair"]),
        ({"guarded": "WriteValue"}, ["Pair"]),
        ({"guarded": "WriteValue", "paired": True, "has_key": True}, []),
        ({"guarded": "WriteValue", "paired": True}, ["RemoveDevice", "Pair"]),
        (
            {"guarded": "WriteValue", "paired": True, "hangs_up": "Authentication"},
            ["RemoveDevice", "Pair"],
        ),
    ],
)
def test_a_strap_is_paired_when_it_asks_and_anew_if_it_lost_its_key(bench, bluez, state, expected):
    strap = bluez.add(*STRAP, FRAMES[:1], **state)
    bench.start("--sensor", "polar")
    bench.wait_until_received(MICROVOLTS[0].size)
    assert [call for call in strap.calls if call in ("Pair", "RemoveDevice")] == expected
    assert bluez.agent_answers == ([True, False] if expected else [])
    eventually(lambda: not bluez.agents, "the agent to leave")
    bench.stop_after(strap)


def test_a_refusal_to_pair_is_explained_and_not_tried_again_at_once(bench, new_bench, bluez):
    strap = bluez.add(*STRAP, guarded="StartNotify", refusal="AuthenticationRejected")
    bench.start("--sensor", "polar", setting="radio.FIRST_WAIT_S = 0")
    bench.wait_for_log(f"`pair {STRAP[0]}`")
    assert new_bench().start("--scan").wait(60) == 0  # time enough for a tight loop to show
    bench.process.terminate()
    assert bench.process.wait(60) == 0
    assert "AuthenticationRejected" in bench.log.read_text()
    assert (strap.calls.count("Pair"), strap.connected) == (1, False)


def test_a_bond_is_kept_if_the_connection_ends_for_no_known_reason(bench, bluez):
    strap = bluez.add(*STRAP, paired=True, hangs_up="Unknown")
    bench.start("--sensor", "polar")
    bench.wait_for_log(f"`bluetoothctl remove {STRAP[0]}`")
    assert strap.paired


def test_bleak_alone_relays_as_on_other_platforms(bench, bluez):
    strap = bluez.add(*STRAP, FRAMES[:1])
    bench.start("--sensor", "polar", setting="radio.this_host = host.Host")
    bench.wait_until_received(MICROVOLTS[0].size)
    bench.stop_after(strap)
