"""What a process loads before it forks, so that its children share one copy and need not wait."""

import gc
from importlib import import_module

from ecgportal.jobs.warm_up import warm_up

# What Celery and gunicorn would import as they start.
SERVER_MODULES = (
    "celery.apps.worker",
    "celery.concurrency.prefork",
    "ecgportal.celery",
    "ecgportal.operations.scheduler",
    "ecgportal.wsgi",
    "gunicorn.app.wsgiapp",
    "gunicorn.workers.gthread",
)


def preload_everything() -> None:
    for module in SERVER_MODULES:
        import_module(module)
    warm_up()
    gc.collect()
    gc.freeze()
