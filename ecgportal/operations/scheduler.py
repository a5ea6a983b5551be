"""The periodic duties. They run in a process of their own, so a busy queue never delays them.

Each is safe to run twice, so any number of schedulers may run.
"""

import logging
import time
from collections.abc import Callable
from typing import NoReturn

from django.contrib.sessions.backends.db import SessionStore
from django.db import connection

from ecgportal.accounts.sign_in import forget_old_failures
from ecgportal.jobs.sweep import sweep_jobs
from ecgportal.operations.pulse import PULSE_S, beat
from ecgportal.storage.ballast import keep_writable, lay_ballast
from ecgportal.storage.database import wait_for_database
from ecgportal.storage.room import RoomWatch
from ecgportal.storage.scrubbing import Scrubber
from ecgportal.streams.alarms.silence import SilenceWatch
from ecgportal.streams.chunks import drop_assembled_chunks
from ecgportal.streams.lifecycle import IdleWatch
from ecgportal.streams.monitor_job import recall_lost_turns, staff_monitors
from ecgportal.studies.digest import digest_earlier_signals
from ecgportal.studies.removal import delete_expired_studies
from ecgportal.webhooks.events import forget_old_deliveries

logger = logging.getLogger(__name__)

TICK_S = 0.25
RECOVERY_S = 2.0
PERIODS_S: dict[Callable[[], None], float] = {
    keep_writable: 1,
    sweep_jobs: 1,
    staff_monitors: 0.5,
    recall_lost_turns: 2,
    SilenceWatch().watch_gateways: 1,
    drop_assembled_chunks: 2,
    IdleWatch().finish_idle_streams: 2,
    beat: PULSE_S,
    digest_earlier_signals: 2,
    RoomWatch().log_changes: 1,
    lay_ballast: 5,
    delete_expired_studies: 60,
    Scrubber().scrub: 5,
    forget_old_deliveries: 3600,
    forget_old_failures: 3600,
    SessionStore.clear_expired: 3600,
}


def run_duties() -> NoReturn:
    due = dict.fromkeys(PERIODS_S, time.monotonic())
    while True:
        for duty, period_s in PERIODS_S.items():
            if time.monotonic() >= due[duty]:
                try:
                    duty()
                except Exception:
                    logger.exception("The duty %s failed", duty.__name__)
                    _recover()
                due[duty] = time.monotonic() + period_s
        time.sleep(TICK_S)


def _recover() -> None:
    connection.close()
    wait_for_database()
    # No heartbeat gets through an outage: let the workers report before any is taken for dead.
    time.sleep(RECOVERY_S)
