"""`ecgportal gateway`: record until the source ends or a signal comes, then send what is left."""

import asyncio
import logging
import signal
import time
from argparse import Namespace
from collections.abc import Sequence
from typing import Protocol

from ecgportal.gateway import GatewayError
from ecgportal.gateway.arguments import parse
from ecgportal.gateway.recorder import Recorder
from ecgportal.gateway.sender import Sender
from ecgportal.gateway.sensors import SENSORS
from ecgportal.gateway.sensors.contract import Options

logger = logging.getLogger(__name__)

PATIENCE_S = 20.0  # with a silent server, once we have been asked to stop
# The spool outlasts a day without the server, so the server should not give up on us sooner.
SENSOR_IDLE_TIMEOUT_S = 36 * 3600


class Source(Protocol):
    identity: str

    async def run(self, recorder: Recorder) -> None: ...


def main(arguments: Sequence[str]) -> int:
    options = parse(arguments)
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%H:%M:%S")
    logging.getLogger("ecgportal").setLevel(logging.INFO)
    try:
        if options.scan:
            return _list_devices()
        source = None if options.drain else _choose_source(options)
        recorder = Recorder(options.spool, options.url, options.token, options.adopt)
        recorder.take_up(source.identity if source else None)
        return asyncio.run(_relay(source, recorder))
    except GatewayError as error:
        logger.error("%s", error)
    except OSError as error:
        logger.error("%s. Check the folder, or choose another --spool.", error)
    except KeyboardInterrupt:
        return 130
    return 1


def _choose_source(options: Namespace) -> Source:
    """Each is imported only when used: a sensor needs no numpy, and a replay no Bluetooth."""
    names = ("subject", "patient_id", "age_years", "sex", "device", "methods")
    facts = {name: value for name in names if (value := getattr(options, name)) not in (None, "")}
    if options.replay:
        from ecgportal.gateway.replay import Replay

        reading = {"sampling_rate": options.rate, "unit": options.unit, "columns": options.columns}
        return Replay(options.replay, options.speed, facts, **reading)
    from ecgportal.gateway.radio import Radio

    told = Options(options.rate, options.unit, options.gain, options.baseline, options.framing)
    facts["idle_timeout_s"] = SENSOR_IDLE_TIMEOUT_S
    return Radio(options.sensor, SENSORS[options.sensor](told), options.address, facts)


def _list_devices() -> int:
    from ecgportal.gateway.host import RADIO_ERRORS
    from ecgportal.gateway.radio import NO_BLUETOOTH
    from ecgportal.gateway.search import scan, this_host

    try:
        devices = asyncio.run(scan(this_host()))
    except RADIO_ERRORS as error:
        raise GatewayError(NO_BLUETOOTH.format(error=error)) from error
    for device in sorted(devices, key=lambda device: not device.kind):
        state = " (in use)" if device.in_use else " (connected)" if device.connected else ""
        print(f"{device.address}  {device.kind or '-':12} {device.name}{state}")
    if not devices:
        print("No BLE device is in range. A chest strap wakes only when it is worn.")
    return 0


async def _relay(source: Source | None, recorder: Recorder) -> int:
    signalled_at: list[float] = []
    recording = asyncio.create_task(source.run(recorder) if source else asyncio.sleep(0))

    def stop() -> None:
        if not signalled_at:
            logger.info("Stopping, and sending what is left. Ctrl-C again leaves it in the spool.")
        signalled_at.append(time.monotonic())
        recording.cancel()

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
            asyncio.get_running_loop().add_signal_handler(number, stop)
    await asyncio.wait([recording])
    if not recording.cancelled():
        recording.result()  # after an error the recording stays open, for the next start
    recorder.end()
    for sender in recorder.unsent():
        sender.hurry.set()
    while any(_is_worth_waiting_for(sender, signalled_at) for sender in recorder.unsent()):
        await asyncio.sleep(0.05)
    if recorder.unsent():
        raise GatewayError(
            f"What was not sent is kept in {recorder.root}, for the next start or --drain."
        )
    return 0


def _is_worth_waiting_for(sender: Sender, signalled_at: list[float]) -> bool:
    if sender.refusal or len(signalled_at) > 1 or not sender.is_alive():
        return False
    waited_s = time.monotonic() - max([sender.answered_at, *signalled_at])
    return not signalled_at or waited_s < PATIENCE_S
