"""What a worker runs. Its one task takes a job's id; all else about the job is in the database."""

import gc
import logging.config

from celery import signals
from celery.worker import WorkController
from celery.worker.consumer import Consumer
from django.conf import settings
from django.db import close_old_connections

from ecgportal.jobs.broker import app
from ecgportal.operations.trimming import start_trimming


@app.task(name="run_job")
def run_job(job_id: int) -> None:
    from ecgportal.jobs.runner import run  # models load only once Django is set up

    close_old_connections()  # as before a request
    run(job_id)


@signals.setup_logging.connect
def keep_our_log_format(**_: object) -> None:
    logging.config.dictConfig(settings.LOGGING)


@signals.worker_init.connect
def load_the_science(sender: WorkController, **_: object) -> None:
    """Import before the pool forks, so that its processes share one copy and no job waits."""
    from ecgportal.jobs.warm_up import warm_up

    if set(sender.app.amqp.queues.consume_from) != {"webhooks"}:
        warm_up()
    gc.freeze()  # or a job would now and then pause to search all those modules for garbage


@signals.worker_process_init.connect
def keep_memory_clear(**_: object) -> None:
    """Of patients whose edits are over, and of what a large job has freed."""
    from ecgportal.reviews.workbench import start_tidying

    start_trimming()
    start_tidying()


@signals.worker_ready.connect
def start_the_pulse(sender: Consumer, **_: object) -> None:
    """On the timer of the loop that takes messages, so that it stops if the loop hangs."""
    from ecgportal.operations.pulse import PULSE_S, beat

    beat()
    sender.timer.call_repeatedly(PULSE_S, beat)
