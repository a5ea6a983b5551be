"""Which methods run on a study, and on which queue."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from django.db import transaction

from delineation.methods import find_method
from ecgportal.accounts import audit
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action
from ecgportal.errors import Conflict, Refusal, as_refusal
from ecgportal.jobs.models import Queue
from ecgportal.jobs.queue import enqueue
from ecgportal.storage.room import admit_work
from ecgportal.studies.models import Analysis, Status, Study
from ecgportal.studies.status import follow_analyses, set_status

MAX_ANALYSES = 24
# Seconds of one lead that a method gets through in a few seconds; more goes to the long queue.
SHORT_WORK_S = 2 * 3600
SHORT_WORK_OF_SLOW_METHODS_S = {"fmm": 600}
BRIEF_WORK_S = 15 * 60  # up to this, a resting ECG or a strip, goes ahead of other short work


@dataclass(frozen=True)
class Order:
    """A method to run, with all its settings checked."""

    method: str
    settings: dict[str, Any]
    lead: str = ""


def check_orders(
    methods: Sequence[str] = (), settings: Mapping[str, Any] | None = None, lead: str = ""
) -> list[Order]:
    """`settings` is keyed by method, unless there is only one. With none named, `auto` runs."""
    names = list(dict.fromkeys(methods)) or ["auto"]
    settings = settings or {}
    if not isinstance(settings, Mapping):
        raise Refusal("Give the settings as a JSON object.", "settings")
    if len(names) == 1 and not any(isinstance(value, dict) for value in settings.values()):
        settings = {names[0]: dict(settings)}
    with as_refusal("methods"):
        chosen = [find_method(name) for name in names]
    for name, given in settings.items():
        if name not in names or not isinstance(given, dict):
            example = f'{{"{names[0]}": {{"name": value}}}}'
            raise Refusal(f"Give settings under a method that is to run: {example}.", "settings")
    with as_refusal("settings"):
        return [Order(m.name, m.check_settings(settings.get(m.name)), lead) for m in chosen]


def orders_of(study: Study) -> list[Order]:
    return [_order_of(analysis) for analysis in study.analyses.all()]


def create_analyses(study: Study, orders: Sequence[Order], first: int = 0) -> list[Analysis]:
    return Analysis.objects.bulk_create(
        Analysis(organisation_id=study.organisation_id, study=study, position=at, **asdict(order))
        for at, order in enumerate(orders, first)
    )


@transaction.atomic
def run_more(actor: Actor, study: Study, orders: Sequence[Order]) -> None:
    """Add analyses. One that exists already is left alone, or tried again if it failed."""
    admit_work()
    study = study.locked()
    if study.recording is None and study.status == Status.FAILED:
        raise Conflict(f"The recording could not be read, so no method can run. {study.error}")
    existing = list(study.analyses.all())
    known = [_order_of(analysis) for analysis in existing]
    new = [order for order in orders if order not in known]
    if len(existing) + len(new) > MAX_ANALYSES:
        raise Conflict(f"A study holds {MAX_ANALYSES} analyses at most. Upload the file again.")
    failed = [a for a in existing if a.status == Status.FAILED and _order_of(a) in orders]
    for analysis in failed:
        set_status(analysis, Status.QUEUED)
    waiting = failed + create_analyses(study, new, len(existing))
    if waiting and study.recording is not None:
        start_analyses(study, waiting)
    elif waiting:
        study.save(update_fields=["updated_at"])
    methods = ", ".join(order.method for order in orders)
    audit.record(actor, Action.CHANGED, study.id, f"ran {methods}")


def start_analyses(study: Study, analyses: Sequence[Analysis]) -> None:
    for analysis in analyses:
        queue = queue_for(study, analysis.method)
        yields = queue == Queue.SHORT and _work_s(study) > BRIEF_WORK_S
        enqueue("analyse", analysis.id, queue, yields=yields)
    follow_analyses(study)


def queue_for(study: Study, method: str = "") -> Queue:
    limit_s = SHORT_WORK_OF_SLOW_METHODS_S.get(method, SHORT_WORK_S)
    return Queue.SHORT if _work_s(study) <= limit_s else Queue.LONG


def _work_s(study: Study) -> float:
    facts = study.recording or {}
    return facts["duration_s"] * len(facts["leads"])


def _order_of(analysis: Analysis) -> Order:
    return Order(analysis.method, analysis.settings, analysis.lead)
