"""What a process loads before it forks, so that its children share one copy and need not wait."""

import gc
import sys
from contextlib import suppress
from importlib import import_module

from django.template.loader import get_template
from django.urls import reverse

from ecgportal.jobs.broker import app
from ecgportal.jobs.warm_up import warm_up
from ecgportal.operations.database import known_migrations
from ecgportal.operations.trimming import trim

OUR_MODULES = (
    "ecgportal.celery",
    "ecgportal.jobs.runner",
    "ecgportal.jobs.transport",
    "ecgportal.operations.gunicorn_hooks",
    "ecgportal.operations.on_demand",
    "ecgportal.operations.scheduler",
    "ecgportal.wsgi",
)
# What the libraries would import in each process. Another version may lack some.
THEIR_MODULES = (
    *("billiard.popen_fork", "billiard.sharedctypes", "billiard.synchronize"),
    *("celery.app.amqp", "celery.app.control", "celery.app.events", "celery.app.log"),
    *("celery.apps.worker", "celery.backends.base", "celery.concurrency.prefork"),
    *("celery.events.dispatcher", "celery.worker.strategy", "kombu.pidbox"),
    *("gunicorn.app.wsgiapp", "gunicorn.glogging", "gunicorn.workers.gthread"),
    *("cffi.cparser", "django.db.models.sql.compiler"),
)
PAGES = ("base.html", "sign_in.html", "studies.html", "study.html")
POSTGRES_FIELDS = "django.contrib.postgres"


def preload_everything() -> None:
    """All that a usual study needs. It opens no connection, and leaves no thread."""
    _load_rest_framework_lightly()
    for module in OUR_MODULES:
        import_module(module)
    for module in THEIR_MODULES:
        with suppress(ImportError):
            import_module(module)
    warm_up()
    app.finalize()
    known_migrations()
    reverse("studies")  # compiles every route
    for page in PAGES:
        get_template(page)
    gc.collect()
    trim()
    gc.freeze()


def _load_rest_framework_lightly() -> None:
    """It would load PostgreSQL's driver, 10 MB, for kinds of field that no model here has."""
    sys.modules[POSTGRES_FIELDS] = None  # type: ignore[assignment]
    import_module("rest_framework.compat")
    del sys.modules[POSTGRES_FIELDS]
