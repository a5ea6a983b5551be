"""Prometheus metrics. Those of jobs come from the database, so every web host gives the same."""

from collections.abc import Iterator, Mapping
from datetime import timedelta

from django.conf import settings
from django.db.models import Count, Max, Q
from django.db.models.functions import Coalesce, Now
from django.http import HttpRequest, HttpResponse
from django.utils.crypto import constant_time_compare
from prometheus_client import generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    Metric,
    SummaryMetricFamily,
)
from prometheus_client.registry import Collector

from ecgportal.jobs.kinds import MODULES
from ecgportal.jobs.models import Job, Queue, Tally
from ecgportal.jobs.queue import ABANDONED
from ecgportal.operations.parts import DATABASE, STORAGE, working_parts
from ecgportal.storage.room import disk_of

TEXT_FORMAT = "text/plain; version=0.0.4; charset=utf-8"
OUTCOMES = ("done", "error", "past_limit", "postponed", "superseded", "worker_lost")
NO_TOKEN = "Send the value of ECGPORTAL_METRICS_TOKEN as 'Authorization: Bearer TOKEN'.\n"


def metrics(request: HttpRequest) -> HttpResponse:
    given = request.headers.get("Authorization", "")
    if settings.METRICS_TOKEN and constant_time_compare(given, f"Bearer {settings.METRICS_TOKEN}"):
        return HttpResponse(generate_latest(Service()), TEXT_FORMAT)
    return HttpResponse(NO_TOKEN, "text/plain", 401, headers={"WWW-Authenticate": "Bearer"})


class Service(Collector):
    def collect(self) -> Iterator[Metric]:
        parts = working_parts()
        yield _gauge("up", "Whether this host reaches the part, or has room.", "part", parts)
        if parts[STORAGE] and not settings.S3_BUCKET and (disk := disk_of(settings.MEDIA_ROOT)):
            free, reserve = disk.free_bytes, disk.reserve_bytes
            yield GaugeMetricFamily("ecgportal_storage_free_bytes", "Room for files.", free)
            yield GaugeMetricFamily("ecgportal_storage_reserve_bytes", "Kept free.", reserve)
        if parts[DATABASE]:
            yield from _queues()
            yield from _attempts()


def _queues() -> Iterator[Metric]:
    waiting = Q(lease=None) & (Q(not_before=None) | Q(not_before__lte=Now()))
    rows = Job.objects.values("queue").annotate(
        waiting=Count("pk", filter=waiting),
        running=Count("lease"),
        wait=Max(Now() - Coalesce("not_before", "created_at"), filter=waiting),
    )
    depth, running, wait_s = (dict.fromkeys(Queue.values, 0.0) for _ in range(3))
    for row in rows:
        depth[row["queue"]], running[row["queue"]] = row["waiting"], row["running"]
        wait_s[row["queue"]] = (row["wait"] or timedelta()).total_seconds()
    yield _gauge("queue_depth", "Jobs that wait for a worker.", "queue", depth)
    yield _gauge("queue_wait_seconds", "The age of the oldest waiting job.", "queue", wait_s)
    yield _gauge("jobs_running", "Jobs that a worker holds.", "queue", running)


def _attempts() -> Iterator[Metric]:
    """Every series is there from the start, at zero: else `increase` misses its first event."""
    tallies = {(tally.kind, tally.outcome): tally for tally in Tally.objects.all()}
    seconds = SummaryMetricFamily(
        "ecgportal_job_seconds", "Attempts at jobs, by how they ended.", labels=["kind", "outcome"]
    )
    failed = CounterMetricFamily("ecgportal_jobs_failed", "Jobs given up.", labels=["kind"])
    for kind in MODULES:
        failed.add_metric([kind], tallies.get((kind, ABANDONED), Tally()).count)
        for outcome in OUTCOMES:
            tally = tallies.get((kind, outcome), Tally())
            seconds.add_metric([kind, outcome], tally.count, tally.seconds)
    yield from (seconds, failed)


def _gauge(name: str, meaning: str, label: str, values: Mapping[str, float]) -> Metric:
    gauge = GaugeMetricFamily(f"ecgportal_{name}", meaning, labels=[label])
    for key, value in values.items():
        gauge.add_metric([key], value)
    return gauge
