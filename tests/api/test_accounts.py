from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone
from rest_framework.test import APIClient

from api.access import ActorThrottle
from ecgportal.accounts.models import Token
from ecgportal.accounts.sign_in import FAILURES_PER_NAME

TOKENS, MEMBERS, ME = "/api/v1/tokens/", "/api/v1/members/", "/api/v1/me/"


def bearer(secret):
    return APIClient(headers={"Authorization": f"Bearer {secret}"})


def sign_in(client, username, password):
    return client.post("/sign-in/", {"username": username, "password": password})


def test_a_token_is_shown_once_stored_hashed_and_notes_its_use(api):
    made = api.post(TOKENS, {"name": "ward 3", "scopes": ["read"]}).json()
    assert made["token"] not in str(list(Token.objects.values()))
    assert made["last_used_at"] is None
    assert bearer(made["token"]).get(ME).json()["scopes"] == ["read"]
    listed = api.get(TOKENS).json()["results"][0]
    assert "token" not in listed
    assert listed["last_used_at"]
    api.delete(f"{TOKENS}{made['id']}/")
    assert bearer(made["token"]).get(ME).status_code == 401


def test_an_expired_token_is_refused(api):
    Token.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    assert api.get(ME).status_code == 401


def test_a_token_cannot_make_one_that_outlives_it(api):
    Token.objects.update(expires_at=timezone.now() + timedelta(days=1))
    api.post(TOKENS, {"name": "copy", "scopes": ["read"]})
    assert len(set(Token.objects.values_list("expires_at"))) == 1


def test_a_members_token_follows_their_role_and_ends_with_them(api, client_for):
    analyst = client_for(role="analyst")
    assert analyst.post(TOKENS, {"name": "x", "scopes": ["admin"]}).status_code == 403
    token = bearer(analyst.post(TOKENS, {"name": "x", "scopes": ["read", "write"]}).json()["token"])
    assert analyst.get(TOKENS).json()["count"] == 1
    member = f"{MEMBERS}{api.get(MEMBERS).json()['results'][0]['id']}/"
    api.patch(member, {"role": "viewer"})
    assert token.get(ME).json()["scopes"] == ["read"]
    api.delete(member)
    assert (token.get(ME).status_code, analyst.get(ME).status_code) == (401, 401)


def test_the_last_admin_stays(client_for):
    admin = client_for(role="admin")
    me = f"{MEMBERS}{admin.get(MEMBERS).json()['results'][0]['id']}/"
    assert (admin.patch(me, {"role": "viewer"}).status_code, admin.delete(me).status_code) == (
        409,
        409,
    )
    admin.post(MEMBERS, {"username": "second", "role": "admin"})
    assert admin.patch(me, {"role": "viewer"}).status_code == 200


def test_a_new_password_ends_the_members_sessions(api):
    member = api.post(MEMBERS, {"username": "kim", "role": "viewer"}).json()
    browser = Client()
    sign_in(browser, "kim", member["password"])
    assert browser.get(ME).json()["name"] == "kim"
    api.post(f"{MEMBERS}{member['id']}/password/")
    assert browser.get(ME).status_code == 401


def test_guessing_a_password_is_throttled_even_for_the_right_one(api):
    password = api.post(MEMBERS, {"username": "kim", "role": "viewer"}).json()["password"]
    browser = Client()
    for guess in range(FAILURES_PER_NAME):
        assert sign_in(browser, "KIM" if guess % 2 else "kim", "wrong").status_code != 429
    refused = sign_in(browser, "kim", password)
    assert (refused.status_code, int(refused["Retry-After"])) == (429, pytest.approx(600, abs=60))
    assert browser.get(ME).status_code == 401


def test_a_session_needs_the_csrf_token_to_change_anything(client_for):
    admin = client_for(role="admin")
    admin.handler.enforce_csrf_checks = True
    assert admin.post(MEMBERS, {"username": "x", "role": "admin"}).status_code == 403


def test_each_token_is_throttled_apart(api, client_for, monkeypatch):
    monkeypatch.setattr(ActorThrottle, "THROTTLE_RATES", {"api": "2/minute"})
    *_, third = [api.get(ME) for _ in range(3)]
    assert (third.status_code, third.json()["error"]["code"]) == (429, "throttled")
    assert 0 < int(third["Retry-After"]) <= 60
    assert client_for().get(ME).status_code == 200
