"""The shortcut for usual chunks against the view, which a parameter that it ignores leads to."""

from datetime import UTC, datetime

import pytest

from api.streams.views import OneChunk
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.members import add_member, operator_of
from ecgportal.accounts.models import Member, Token
from ecgportal.accounts.tokens import create_token
from ecgportal.streams import limits
from tests.streaming import Device

BINARY, JSON = "application/octet-stream", "application/json"
REQUESTS = [  # number, query, type, body, status
    (0, "start=0", BINARY, bytes(8), 201),
    (0, "start=0", BINARY, bytes(8), 200),
    (0, "start=0", BINARY, bytes(12), 409),
    (1, "start=1", BINARY, bytes(8), 409),
    (3, "start=009&encoding=int16", BINARY, bytes(6), 201),
    (1, "", JSON, b'{"start": "2", "samples": [1, null], "other": 0}', 201),
    (4, "start=12", BINARY, b"", 400),
    (4, "start=12", BINARY, bytes(3), 400),
    (4, "start=999999999999999", BINARY, bytes(4), 400),
    (4, "start=12", BINARY, bytes(limits.LARGEST_CHUNK_BYTES + 4), 413),
    *((4, "", JSON, body, 400) for body in (b"", b"null", b"[]", b"{", b'{"start":1,"start":2}')),
]


def test_both_ways_give_the_same_answers_and_log(api, caplog, monkeypatch):
    viewed, begin = [], OneChunk.initial
    monkeypatch.setattr(OneChunk, "initial", lambda *a, **k: viewed.append(1) or begin(*a, **k))

    def answers(extra):
        device = Device(api)
        for number, query, kind, body, status in REQUESTS:
            url = f"{device.url}chunks/{number}/?{query}{extra}"
            response = api.generic("PUT", url, body, kind, HTTP_X_REQUEST_ID="a" * 8)
            assert response.status_code == status, response.content
            yield response.json(), dict(response.headers), caplog.records[-1].facts["route"]

    short = list(answers(""))
    assert not viewed
    assert short == list(answers("&ignored"))
    assert len(viewed) == len(REQUESTS)


@pytest.mark.parametrize(
    ("change", "status"),
    [
        (lambda: Token.objects.all().delete(), 401),
        (lambda: Token.objects.update(expires_at=datetime(2020, 1, 1, tzinfo=UTC)), 401),
        (lambda: Member.objects.update(role="viewer"), 403),
    ],
)
def test_a_right_that_is_taken_away_stops_the_very_next_chunk(api, change, status):
    member, _ = add_member(operator_of("Ours"), "kim", "analyst")
    _, secret = create_token(Actor.of_user(member.user), "ward", ["stream"])
    api.credentials(HTTP_AUTHORIZATION=f"Bearer {secret}")
    device = Device(api)
    assert device.put(0, 0, [1], binary=True).status_code == 201
    change()
    assert device.put(1, 1, [1], binary=True).status_code == status


def test_a_foreign_host_name_is_refused(api):
    url, chunk = f"{Device(api).url}chunks/0/", {"start": 0, "samples": [1]}
    assert api.put(url, chunk, HTTP_HOST="other.invalid").status_code == 400
