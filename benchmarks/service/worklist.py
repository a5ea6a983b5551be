"""How the worklist's filters and orders grow with the archive."""

import time
from collections.abc import Iterator, Sequence
from typing import Any
from urllib.parse import parse_qs, urlencode, urlsplit

from benchmarks.service.client import TWELVE_LEAD, Client, Study
from benchmarks.service.serving import copy_rows, median_ms
from benchmarks.service.stack import ComposeStack, Stack

SIZES = (10_000, 100_000)
ROUNDS = 3
MAX_TIMES = 10
READERS = 8
ORDERS = ("urgency", "finding", "patient", "age", "kind", "recorded_at", "state", "assignee")
CLASSIFICATIONS = ["urgent"] + ["abnormal"] * 5 + ["unassessed"] + ["borderline"] * 3
CLASSIFICATIONS += ["normal"] * 9
URGENCY = {"urgent": 0, "abnormal": 1, "unassessed": 2, "borderline": 4, "normal": 5}
HEADLINES = {"urgent": "Asystole", "abnormal": "Atrial fibrillation", "unassessed": "Noise"}
STATES = ["new"] * 4 + ["in_review", "prepared"] + ["signed"] * 5
A_PATIENT = 1000


def worklist(stack: Stack) -> bool:
    """Over half of the studies are not signed, which is the hard case for the first page."""
    client = stack.client()
    study = client.finish(client.upload({"ecg.dcm": TWELVE_LEAD}, patient_id=f"P{A_PATIENT}"))
    readers = [add_reader(client, number) for number in range(READERS)]
    columns = varied_columns(readers, isinstance(stack, ComposeStack))
    times_ms = []
    for first, end in zip((1, *SIZES), SIZES, strict=False):
        copy_rows(stack, study, first, end, columns)
        stack.wait_until_idle()
        times_ms.append(median_ms(client, dict(views(client, study, readers[0])), ROUNDS))
    few, many = times_ms
    print(f"| Request | {SIZES[0]:,}, ms | {SIZES[1]:,}, ms | Times |\n|---|---|---|---|")
    for name in few:
        print(f"| {name} | {few[name]:.0f} | {many[name]:.0f} | {many[name] / few[name]:.1f} |")
    return all(many[name] < MAX_TIMES * few[name] for name in few)


def add_reader(client: Client, number: int) -> str:
    member = {"username": f"reader-{number}", "role": "analyst"}
    response = client.call("POST", "members/", json=member)
    response.raise_for_status()
    return response.json()["id"]


def varied_columns(readers: Sequence[str], postgres: bool) -> dict[str, str]:
    """SQL for the columns of study number `n`. A patient has four studies."""

    def one_of(values: Sequence[object]) -> str:
        cases = (
            f"WHEN {at} THEN {value!r}" for at, value in enumerate(values) if value is not None
        )
        return f"CASE n % {len(values)} {' '.join(cases)} END"

    state, headlines = one_of(STATES), [HEADLINES.get(c, "Sinus rhythm") for c in CLASSIFICATIONS]
    assignee = one_of([*(id.replace("-", "") for id in readers), *[None] * 15])
    earlier = (
        "now() - n * interval '9 minutes'" if postgres else "datetime('now', -9 * n || ' minutes')"
    )
    return {
        "name": "'ecg-' || n || '.dcm'",
        "subject": "'Name ' || substr(md5(CAST(n / 4 AS text)), 1, 12)",
        "patient_id": "'P' || (n / 4)",
        "accession": "'A' || n",
        "signal_digest": "md5(CAST(n AS text))",
        "kind": one_of(["resting"] * 4 + ["holter"] * 2 + ["strip"]),
        "age_years": "NULLIF(n % 97, 0)",
        "recorded_at": f"CASE WHEN n % 13 > 0 THEN {earlier} END",
        "classification": one_of(CLASSIFICATIONS),
        "urgency": one_of([URGENCY[name] for name in CLASSIFICATIONS]),
        "state": state,
        "signed_at": f"CASE WHEN {state} = 'signed' THEN one.created_at END",
        "headline": f"CASE WHEN {state} = 'signed' THEN '' ELSE {one_of(headlines)} END",
        "conclusion": f"CASE WHEN {state} = 'signed' THEN 'Rate of ' || (n % 89) ELSE '' END",
        "assignee_id": f"CAST({assignee} AS uuid)" if postgres else assignee,
    }


def views(client: Client, study: Study, reader: str) -> Iterator[tuple[str, list[str]]]:
    filters: dict[str, dict[str, Any]] = {
        "no filter": {},
        "urgent": {"classification": "urgent"},
        "normal": {"classification": "normal"},
        "failed": {"status": "failed"},
        "Holters": {"kind": "holter"},
        "RR intervals, of which there are none": {"kind": "rr"},
        "one reader's": {"assignee": reader},
        "unassigned": {"assignee": "none"},
        "aged 80 or more": {"min_age": 80},
        "recorded in a week": {"recorded_after": _days_ago(7)},
        "recorded before it": {"recorded_before": _days_ago(7)},
        "a patient ID": {"patient_id": f"P{A_PATIENT}"},
        "search for one": {"search": f"ecg-{A_PATIENT}.dcm"},
        "search for all": {"search": "name"},
        "finding": {"finding": "fibrillation"},
        "method": {"method": "auto"},
        "source": {"source": "upload"},
    }
    for name, query in filters.items():  # as the page asks
        yield f"Worklist: {name}", [_page(**query, signed="false", ordering="urgency")]
        yield f"Counts: {name}", [f"studies/counts/?{urlencode(query)}"]
    for state in ("new", "prepared", "signed"):
        yield f"Worklist: {state}", [_page(state=state, ordering="urgency")]
    readable = {"classification": ",".join(URGENCY), "assignee": f"{reader},none"}
    yield "The next study", [_page(**readable, signed="false", ordering="urgency")]
    for order in ("-created_at", "updated_at", *(s + key for key in ORDERS for s in ("", "-"))):
        yield f"All by {order}", [_page(ordering=order)]
        yield f"Unsigned by {order}", [_page(ordering=order, signed="false")]
        yield f"A deep page by {order}", [_page(ordering=order, cursor=_cursor(client, order))]
    yield "A patient's history", [f"studies/{study['id']}/history/"]


def _page(**query: Any) -> str:
    return f"studies/?{urlencode(query | {'page_size': 25})}"


def _cursor(client: Client, order: str) -> str:
    """A place far down the list: that of one patient's first study."""
    link = client.get("studies/", ordering=order, patient_id="P1250", page_size=1)["next"]
    return parse_qs(urlsplit(link).query)["cursor"][0]


def _days_ago(days: int) -> str:
    return time.strftime("%Y-%m-%d", time.gmtime(time.time() - days * 86400))
