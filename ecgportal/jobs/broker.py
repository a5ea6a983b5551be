"""The Celery app and its broker, through which a job's id is sent."""

import os

from celery import Celery
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ecgportal.settings")

app = Celery("ecgportal")
app.conf.update(
    imports=["ecgportal.celery"],  # in a worker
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
    worker_autoscaler="ecgportal.operations.on_demand:OnDemand",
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
