"""Filters, orders and pages, on rows that are written straight into the table."""

import base64
from datetime import UTC, datetime, timedelta
from uuid import uuid4

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from ecgportal.accounts.members import add_member, operator_of
from ecgportal.studies.models import URGENCY, Analysis, Study

STUDIES = "/api/v1/studies/"
START = datetime(2026, 3, 1, tzinfo=UTC)
COLUMNS = "name classification state kind age_years subject headline assignee recorded_day"
ROWS = [  # in the order of their arrival, one a day
    ("a", "normal", "new", "strip", 40.5, "zoe", "Sinus rhythm", None, None),
    ("b", "urgent", "in_review", "holter", None, "Yan", "Asystole", "kim", -9),
    ("c", "", "new", "", None, "", "", None, None),
    ("d", "unassessed", "prepared", "strip", 0.0, "Yan", "Noise", "Al", 20),
    ("e", "urgent", "new", "resting", 71.0, "Ben", "Asystole", None, -9),
    ("f", "abnormal", "signed", "resting", 41.0, "", "", "kim", -30),
    ("g", "borderline", "new", "holter", 71.0, "Eve", "Low voltage", None, None),
]
ORDERS = {
    "urgency": "befdcga",
    "-urgency": "agcdfbe",
    "finding": "begdfac",
    "patient": "ecgfbda",
    "age": "dafegbc",
    "-age": "egfadbc",
    "kind": "bgefdac",
    "-kind": "daefbgc",
    "recorded_at": "fbeacgd",
    "-recorded_at": "dgcabef",
    "state": "ecgabdf",
    "assignee": "dbfecga",
    "-assignee": "bfdecga",
}


@pytest.fixture
def rows(api):
    actor = operator_of("Ours")
    members = {name: add_member(actor, name, "analyst")[0] for name in ("kim", "Al")}
    for day, row in enumerate(ROWS):
        values = dict(zip(COLUMNS.split(), row, strict=True))
        recorded_day, is_signed = values.pop("recorded_day"), values["state"] == "signed"
        study = Study.objects.create(
            **values | {"assignee": members.get(values["assignee"])},
            organisation=actor.organisation,
            status="done" if values["classification"] else "failed",
            urgency=URGENCY.index(values["classification"]),
            recorded_at=recorded_day and START + timedelta(days=recorded_day),
            signed_at=START if is_signed else None,
            conclusion="Old infarct." if is_signed else "",
        )
        Study.objects.filter(pk=study.pk).update(created_at=START + timedelta(days=day))
    return members


def names(page):
    return "".join(study["name"] for study in page["results"])


@pytest.mark.parametrize("few", [0, 200])
def test_every_order_holds_from_page_to_page_and_back(api, rows, monkeypatch, few):
    monkeypatch.setattr("ecgportal.studies.search.FEW", few)
    for ordering, expected in ORDERS.items():
        pages = [api.get(STUDIES, {"ordering": ordering, "page_size": 2}).json()]
        while pages[-1]["next"]:
            pages.append(api.get(pages[-1]["next"]).json())
        assert "".join(map(names, pages)) == expected, ordering
        page = pages.pop()
        while page["previous"]:
            page = api.get(page["previous"]).json()
            assert page["results"] == pages.pop()["results"], ordering
        assert not pages


def test_no_study_is_skipped_when_those_before_it_are_signed(api, rows):
    page, seen = {"next": f"{STUDIES}?signed=false&ordering=urgency&page_size=1"}, ""
    while page["next"]:
        page = api.get(page["next"]).json()
        seen += names(page)
        Study.objects.filter(name=names(page)).update(signed_at=START)
    assert seen == "bedcga"


def test_each_column_filters_the_list_and_its_counts(api, rows):
    for query, expected in [
        ({"classification": "urgent"}, "be"),
        ({"state": "prepared,signed"}, "fd"),
        ({"kind": "holter"}, "bg"),
        ({"finding": "INFARCT"}, "f"),
        ({"max_age": 0}, "d"),
        ({"min_age": 40, "max_age": 40}, "a"),
        ({"recorded_after": "2026-02-01", "recorded_before": "2026-03-02"}, "bea"),
        ({"assignee": rows["kim"].id}, "bf"),
        ({"assignee": f"none,{rows['Al'].id}", "kind": "strip"}, "da"),
    ]:
        assert names(api.get(STUDIES, query | {"ordering": "urgency"}).json()) == expected, query
        assert sum(api.get(f"{STUDIES}counts/", query).json()["state"].values()) == len(expected)
    assert api.get(f"{STUDIES}counts/").json() == {
        "state": {"new": 4, "in_review": 1, "prepared": 1, "signed": 1},
        "status": {"queued": 0, "running": 0, "needs_input": 0, "done": 6, "failed": 1},
    }


def test_a_bad_filter_or_cursor_is_named(api):
    positions = ("nonsense", "7", '["1"]', '["x","y","z"]', "[1,null,{}]", '["1","2026-01-01Z",""]')
    cursors = [base64.b64encode(f"p={position}".encode()).decode() for position in positions]
    bad = [("assignee", "me"), ("assignee", "kim"), ("state", "lost"), ("min_age", "-1")]
    for name, value in [*bad, *(("cursor", cursor) for cursor in cursors)]:
        response = api.get(STUDIES, {"ordering": "urgency", name: value})
        assert (response.status_code, list(response.json()["error"]["fields"])) == (400, [name])


def test_assignees_take_no_query_a_row(api, rows, django_assert_max_num_queries):
    api.get(STUDIES)
    with django_assert_max_num_queries(10):
        assert len(api.get(STUDIES, {"ordering": "assignee"}).json()["results"]) == len(ROWS)


on_sqlite = pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL plans by its rows")


@on_sqlite
@pytest.mark.parametrize(
    ("query", "plan"),
    [
        ({"ordering": "patient"}, "<expr>=? AND <expr>=? AND urgency=?"),
        ({"ordering": "-finding"}, "<expr>=? AND <expr>=? AND urgency=?"),
        ({"ordering": "-assignee", "kind": "strip,holter", "signed": False}, "COVERING INDEX"),
    ],
)
def test_an_index_leads_to_the_next_page(api, rows, monkeypatch, query, plan):
    monkeypatch.setattr("ecgportal.studies.search.FEW", 0)
    second = api.get(STUDIES, query | {"page_size": 1}).json()["next"]
    with CaptureQueriesContext(connection) as queries:
        api.get(second)
    sorting = next(one["sql"] for one in queries if '"studies_study"."id" >' in one["sql"])
    assert plan in str(connection.cursor().execute(f"EXPLAIN QUERY PLAN {sorting}").fetchall())


@on_sqlite
def test_a_few_rows_are_not_sought_among_all_of_the_organisation(db):
    results = Analysis.objects.filter(organisation=1, study__in=[uuid4() for _ in range(25)])
    assert "(study_id=?" in results.explain()
