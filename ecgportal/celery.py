"""The Celery app. Its one task takes a job's id; all else about the job is in the database."""

import logging.config
import os

from celery import Celery, signals
from celery.worker import WorkController
from celery.worker.consumer import Consumer
from django.conf import settings
from django.db import close_old_connections

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ecgportal.settings")

QUEUES_IN_A_HURRY = {"live", "short"}

app = Celery("ecgportal")
app.conf.update(
    task_ignore_result=True,
    # A busy process reserves nothing, so a job goes to the first one that is free.
    task_acks_late=True,
    worker_prefetch_multiplier=1,
    # A request must not hang on the broker: the scheduler sends what was not sent.
    task_publish_retry=False,
    broker_connection_max_retries=None,
    broker_connection_retry_on_startup=True,
    worker_enable_remote_control=False,
    worker_cancel_long_running_tasks_on_connection_loss=False,
    worker_max_memory_per_child=1_500_000,  # kB; gives back what a long recording took
    worker_proc_alive_timeout=30,
    CELERY_DB_REUSE_MAX=1000,  # else each job connects to the database anew
    # For a job so stuck that its own watchdog cannot run.
    task_time_limit=settings.JOB_TIME_LIMIT_S + 60,
)
if settings.REDIS_URL:
    app.conf.broker_url = settings.REDIS_URL
    app.conf.broker_transport_options = {
        "socket_connect_timeout": 2,
        "socket_timeout": 5,
        "max_retries": 0,
    }
else:
    app.conf.broker_url = "filesystem://localhost/"
    app.conf.broker_transport = "ecgportal.jobs.transport:Transport"
    app.conf.broker_transport_options = dict.fromkeys(
        ("data_folder_in", "data_folder_out"), str(settings.DATA_DIR / "broker")
    )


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
    """Import before the pool forks, so that no quick job waits for it."""
    from ecgportal.jobs.warm_up import warm_up

    if set(sender.app.amqp.queues.consume_from) & QUEUES_IN_A_HURRY:
        warm_up()


@signals.worker_ready.connect
def start_the_pulse(sender: Consumer, **_: object) -> None:
    """On the timer of the loop that takes messages, so that it stops if the loop hangs."""
    from ecgportal.operations.pulse import PULSE_S, beat

    beat()
    sender.timer.call_repeatedly(PULSE_S, beat)
