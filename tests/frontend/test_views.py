import gzip
from importlib.resources import files

import pytest
from django.test import Client

from ecgportal.accounts.members import add_member, operator_of
from ecgportal.accounts.sign_in import FAILURES_PER_NAME

NEW_PASSWORD = "a rhythm of my own"


@pytest.fixture
def credentials(db):
    _, password = add_member(operator_of("Ours"), "ada", "viewer")
    return {"username": "ada", "password": password}


@pytest.mark.parametrize(
    ("wanted", "reached"),
    [
        ("/tokens/", "/tokens/"),
        ("https://elsewhere.example/", "/"),
        ("//elsewhere.example/", "/"),
        ("/\\elsewhere.example/", "/"),
        ("tokens", "/"),
        ("/a%0Ab", "/"),
    ],
)
def test_signing_in_leads_only_to_pages_of_the_portal(client, credentials, wanted, reached):
    assert client.post(f"/sign-in/?next={wanted}", credentials)["Location"] == reached


def test_guessing_passwords_is_throttled_with_retry_after(client, credentials):
    for _ in range(FAILURES_PER_NAME):
        wrong = client.post("/sign-in/", credentials | {"password": "guess"})
        assert "user name or password is wrong" in wrong.text
    response = client.post("/sign-in/", credentials)
    assert response.status_code == 429
    assert 0 < int(response["Retry-After"]) <= 600
    assert client.get("/").status_code == 302


def test_a_new_password_keeps_this_session_and_ends_the_others(client, credentials):
    other = Client()
    for each in (client, other):
        each.post("/sign-in/", credentials)
    form = {"old_password": credentials["password"]}
    weak = client.post("/password/", form | {"new_password1": "short", "new_password2": "short"})
    assert "too short" in weak.text
    client.post("/password/", form | {"new_password1": NEW_PASSWORD, "new_password2": NEW_PASSWORD})
    assert (client.get("/").status_code, other.get("/").status_code) == (200, 302)
    assert other.post("/sign-in/", credentials | {"password": NEW_PASSWORD}).status_code == 302


def test_signing_out_takes_a_post(client, credentials):
    client.post("/sign-in/", credentials)
    assert client.get("/sign-out/").status_code == 405
    client.post("/sign-out/")
    assert client.get("/")["Location"] == "/sign-in/?next=/"


def test_a_form_without_its_csrf_token_says_what_to_do(credentials):
    response = Client(enforce_csrf_checks=True).post("/sign-in/", credentials)
    assert response.status_code == 403
    assert "Load the page again" in response.text


@pytest.mark.parametrize(
    ("role", "uploads", "administers"),
    [("viewer", False, False), ("analyst", True, False), ("admin", True, True)],
)
def test_the_first_page_offers_only_what_the_role_can_do(client_for, role, uploads, administers):
    page = client_for(role=role).get("/").text
    assert ('type="file"' in page, 'href="/members/"' in page) == (uploads, administers)


@pytest.mark.parametrize("address", ["/", "/tokens/", "/audit/", "/sign-in/", "/nowhere/"])
def test_every_page_says_that_this_is_no_certified_device(client_for, address):
    assert "not a certified medical device" in client_for(role="admin").get(address).text


def test_plotly_is_served_compressed_and_is_not_sent_twice(client):
    original = (files("plotly") / "package_data" / "plotly.min.js").read_bytes()
    response = client.get("/plotly.js", headers={"Accept-Encoding": "gzip, br"})
    assert gzip.decompress(response.content) == original
    assert "max-age" in response["Cache-Control"]
    assert client.get("/plotly.js").content == original
    assert client.get("/plotly.js", headers={"If-None-Match": response["ETag"]}).status_code == 304
