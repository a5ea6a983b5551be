"""OpenID Connect through the real web server, against a mock provider."""

import json
import os
import re
import secrets
import signal
import subprocess
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest
import requests
from celery.platforms import set_pdeathsig
from django.core.management import CommandError, call_command
from playwright.sync_api import expect

from benchmarks.service.client import eventually
from benchmarks.service.stack import free_ports
from ecgportal.accounts.members import add_member, operator_of
from ecgportal.accounts.models import AuditEvent, Binding
from tests.frontend.browsing import MARKUP, assert_accessible, click
from tests.oidc_provider import (
    CLIENT_ID,
    HANG_UP,
    KEY,
    OTHER_KEY,
    Provider,
    public,
    running_provider,
)
from tests.portal import Portal


@dataclass
class Site:
    """One more web server on the shared portal's data, with single sign-on."""

    portal: Portal
    provider: Provider
    url: str
    log: Path

    def sign_in(self, person, **behaviour):
        """The page on which the browser ends, and the browser."""
        self.provider.expect(person, **behaviour)
        browser = requests.Session()
        return browser.get(f"{self.url}/oidc/authenticate/?next=/tokens/"), browser

    def admits(self, person, **behaviour):
        """The user name under which the person gets in."""
        page, browser = self.sign_in(person, **behaviour)
        assert (page.status_code, page.url) == (200, f"{self.url}/tokens/"), self.log.read_text()
        return self.me(browser).json()["name"]

    def refuses(self, person, **behaviour):
        """What the page says, and what the log says."""
        with self.one_failure() as line:
            page, browser = self.sign_in(person, **behaviour)
        assert self.me(browser).status_code == 401
        assert "next=/tokens/" in page.text  # for the next attempt
        return problem_on(page), line["reason"]

    def me(self, browser):
        return browser.get(f"{self.url}/api/v1/me/")

    @contextmanager
    def one_failure(self):
        before, line = len(self.log.read_text()), {}
        yield line
        logged = self.log.read_text()[before:]
        assert not re.search(r"hush|eyJ|@|kim|person-", logged, re.IGNORECASE), logged
        line.update(json.loads(logged))


def problem_on(page):
    assert page.status_code == 200
    return re.search(r'role="alert">(.*?)<', page.text)[1]


@contextmanager
def site_of(portal, **variables):
    [port] = free_ports(1)
    url, log = f"http://127.0.0.1:{port}", portal.folder / f"web-{port}.log"
    with running_provider() as provider, log.open("w") as output:
        environment = portal.environment | provider.environment | {"ECGPORTAL_LOG_LEVEL": "WARNING"}
        environment |= {f"ECGPORTAL_OIDC_{name}": value for name, value in variables.items()}
        web = subprocess.Popen(
            [*portal.program, "web", f"--port={port}", "--processes=1"],
            env=environment,
            stderr=output,
            start_new_session=True,
            preexec_fn=lambda: set_pdeathsig("SIGINT"),
        )

        def answers():
            assert web.poll() is None, log.read_text()
            with suppress(requests.ConnectionError):
                return requests.get(f"{url}/healthz").ok

        try:
            eventually(answers, "the web server")
            yield Site(portal, provider, url, log)
        finally:
            os.killpg(web.pid, signal.SIGKILL)
            web.wait()


@pytest.fixture(scope="module")
def site(portal):
    """With the variables of the first release, and no other."""
    with site_of(portal) as running:
        yield running


@pytest.fixture(scope="module")
def entra(portal):
    with site_of(
        portal,
        TRUSTED_DOMAINS="other.example, Ward.example",
        ADDRESS_CLAIM="preferred_username",
        CLIENT_AUTH="client_secret_basic",
        CLOCK_SKEW_S="0",
    ) as running:
        yield running


@pytest.fixture(scope="module")
def admin(portal):
    """Calls the API as the admin of an organisation of this module's own."""
    token = portal.command("token", "sign-on", "--organisation", "Sign-on")
    return lambda method, path, **options: portal.api(method, path, token, **options)


@pytest.fixture
def new_person(admin):
    """Adds a member, and returns what the provider says of them."""
    added = []

    def add(domain="ward.example", role="viewer"):
        name = secrets.token_hex(4)
        address = f"kim.{name}@{domain}"
        member = {"username": address, "role": role, "single_sign_on": True}
        added.append(admin("POST", "members/", json=member).json()["id"])
        return {"sub": f"person-{name}", "email": address, "email_verified": True}

    yield add
    for member in added:
        admin("DELETE", f"members/{member}/")


@pytest.fixture
def kim(new_person):
    return new_person()


def member_of(admin, person):
    members = admin("GET", "members/").json()["results"]
    return next(member for member in members if member["username"] == person["email"])


def test_after_the_first_sign_in_the_address_no_longer_decides(site, admin, kim, new_person):
    assert member_of(admin, kim)["binding"] is None
    assert site.admits(kim | {"email": kim["email"].upper()}) == kim["email"]
    binding = member_of(admin, kim)["binding"]
    assert (binding["issuer"], binding["subject"]) == (site.provider.url, kim["sub"])

    for successor in ("person-new", kim["sub"].upper()):
        advice, reason = site.refuses(kim | {"sub": successor})
        assert "another account" in advice
        assert member_of(admin, kim)["id"] in reason
    colleague = new_person()
    for address in ("married@ward.example", colleague["email"], None):
        assert site.admits(kim | {"email": address, "email_verified": False}) == kim["email"]
    assert site.admits(colleague) == colleague["email"]


def test_the_same_subject_at_another_issuer_is_someone_else(site, entra, kim):
    site.admits(kim)
    twin = kim | {"preferred_username": kim["email"]}
    assert "another account" in entra.refuses(twin, client_auth="client_secret_basic")[0]


def test_a_release_signs_out_and_lets_the_next_account_bind(site, admin, kim, new_person):
    (_, browser), (_, colleagues) = site.sign_in(kim), site.sign_in(new_person())
    path = f"members/{member_of(admin, kim)['id']}/binding/"
    assert [admin("DELETE", path).status_code for _ in range(2)] == [204, 204]
    assert site.admits(kim | {"sub": "person-anew"}) == kim["email"]
    assert (site.me(browser).status_code, site.me(colleagues).status_code) == (401, 200)
    assert "another account" in site.refuses(kim)[0]
    trail = [entry["detail"] for entry in admin("GET", "audit/").json()["results"]]
    changes = [entry.split()[0] for entry in trail if kim["email"] in entry]
    assert changes == ["bound", "released", "bound", "added"]


def test_a_removed_member_is_refused_and_can_be_added_again(site, admin, kim, new_person):
    site.admits(kim)
    admin("DELETE", f"members/{member_of(admin, kim)['id']}/")
    assert "add you as a member" in site.refuses(kim)[0]
    again = new_person() | {"sub": kim["sub"]}
    assert site.admits(again) == again["email"]


def test_an_admin_sees_and_releases_a_binding_on_the_members_page(site, browser, kim, new_person):
    site.admits(kim | {"sub": MARKUP})
    site.provider.expect(new_person(role="admin"))
    with browser.new_context() as context:
        tab = context.new_page()
        tab.goto(f"{site.url}/members/")
        tab.get_by_role("link", name="Use single sign-on").click()
        row = tab.get_by_role("row", name=kim["email"])
        expect(row).to_contain_text("Bound")
        click(tab, f"Details of the binding: {kim['email']}")
        expect(tab.get_by_role("dialog")).to_contain_text(MARKUP)
        assert_accessible(tab)
        click(tab, "Release")
        expect(row).to_contain_text("Not bound")
    site.admits(kim)


def test_the_command_lists_and_releases_bindings_that_a_backup_kept(client_for, tmp_path, capsys):
    accounts = [
        ("ann", "https://old.example"),
        ("bo", "https://old.example"),
        ("cy", "https://new"),
    ]
    for name, issuer in accounts:
        member, _ = add_member(operator_of(name.title()), name, "viewer", single_sign_on=True)
        Binding.objects.create(member=member, issuer=issuer, subject=f"{name}-1")

    def run(*arguments):
        capsys.readouterr()
        call_command("bindings", *arguments)
        return [line.split("\t")[:4] for line in capsys.readouterr().out.splitlines()]

    call_command("backup", str(tmp_path / "backup.tar"))
    call_command("flush", interactive=False)
    call_command("restore", str(tmp_path / "backup.tar"))
    rows = [[name, name.title(), issuer, f"{name}-1"] for name, issuer in accounts]
    assert run() == rows
    assert run("--release-issuer", "https://old.example") == rows[:2]
    with pytest.raises(CommandError, match="no such binding"):
        run("--release", "ann")
    assert run("--release", "CY") == rows[2:]
    assert run() == []
    released = AuditEvent.objects.filter(detail__startswith="released", actor="operator")
    assert sorted(event.organisation.name for event in released) == ["Ann", "Bo", "Cy"]


@pytest.mark.parametrize("verified", [None, False, "false", "yes", 1])
def test_by_default_an_address_must_be_verified(site, kim, verified):
    advice, reason = site.refuses(kim | {"email_verified": verified})
    assert "has not verified" in advice
    assert "ECGPORTAL_OIDC_TRUSTED_DOMAINS" in reason


def test_one_address_does_not_vouch_for_another(site, kim):
    token = {"email": "own@ward.example", "email_verified": True}
    assert "not verified" in site.refuses(kim | {"email_verified": None}, token=token)[1]


@pytest.mark.parametrize("verified", [None, False])
def test_a_trusted_domain_needs_no_verified_address(entra, new_person, verified):
    def account(person, **claims):
        return {"sub": person["sub"], "preferred_username": person["email"], **claims}

    as_entra = {"client_auth": "client_secret_basic", "userinfo": {"preferred_username": None}}
    kim = new_person()
    assert entra.admits(account(kim, email_verified=verified), **as_entra) == kim["email"]
    for domain in ("home.example", "notward.example", "ward.example.test"):
        # `email_verified` speaks of `email` alone.
        outsider = account(new_person(domain), email="own@home.example", email_verified=True)
        assert "not verified" in entra.refuses(outsider, **as_entra)[1]


def test_the_operator_can_narrow_the_clock_skew(entra, kim):
    assert "clock" in entra.refuses(kim, client_auth="client_secret_basic", clock_ahead_s=60)[1]


RIGHT = {
    "a clock that is ahead": {"clock_ahead_s": 100},
    "a clock that is behind": {"clock_ahead_s": -120},
    "verified as a string": {"userinfo": {"email_verified": "true"}},
    "the address in the token alone": {"userinfo": {"email": None, "email_verified": None}},
    "the address in UserInfo alone": {"token": {"email": None, "email_verified": None}},
    "signed UserInfo": {"signs_userinfo": True},
    "a list of one audience": {"token": {"aud": [CLIENT_ID]}},
    "audiences, and no party": {"token": {"aud": ["api", CLIENT_ID]}},
    "audiences, and ours as the party": {"token": {"aud": ["api", CLIENT_ID], "azp": CLIENT_ID}},
    "no kid in the token": {"headers": {}},
    "no kid in the key set": {"keys": [public(KEY)]},
    "no kid in either": {"headers": {}, "keys": [public(KEY)]},
    "several keys without kid": {"headers": {}, "keys": [public(OTHER_KEY), public(KEY)]},
    "keys of other kinds first": {
        "keys": [None, {"kty": "EC"}, {"kty": "RSA", "kid": "1", "n": 5}, public(KEY, kid="1")]
    },
}


@pytest.mark.parametrize("behaviour", RIGHT.values(), ids=RIGHT)
def test_providers_differ_in_ways_that_are_allowed(site, kim, behaviour):
    assert site.admits(kim, **behaviour) == kim["email"]


SET_UP, AWAY, AGAIN = "not set up", "did not answer", "start again"
WRONG = [
    ({"userinfo": {"sub": "person-else"}}, SET_UP, "another subject"),
    ({"userinfo": {"sub": None}}, SET_UP, "another subject"),
    ({"userinfo": {"aud": "other"}, "signs_userinfo": True}, SET_UP, "another client"),
    ({"userinfo": {"email": "stranger@ward.example"}}, "add you as a member", "no member"),
    ({"userinfo": {"email": "kim\0\ud800@ward.example"}}, "no address", "ADDRESS_CLAIM"),
    ({"userinfo": {"email": "kim" * 20_000}}, "no address", "ADDRESS_CLAIM"),
    ({"userinfo": {"email": ["kim"]}, "token": {"email": None}}, "no address", "ADDRESS_CLAIM"),
    *(({"token": {"sub": sub}}, SET_UP, "sub") for sub in (None, "", 7, "\0", "\ud800", "x" * 256)),
    ({"token": {"iss": "https://login.example/tenant/v2.0"}}, SET_UP, "login.example/tenant/"),
    ({"token": {"aud": "other"}}, SET_UP, "another client"),
    ({"token": {"aud": [CLIENT_ID, "other"], "azp": "other"}}, SET_UP, "another client"),
    ({"token": {"azp": "other"}}, SET_UP, "another client"),
    ({"token": {"nonce": "replayed"}}, SET_UP, "nonce"),
    ({"token": {"nonce": None}}, SET_UP, "nonce"),
    ({"token": {"exp": None}}, SET_UP, "exp"),
    ({"token": {"exp": [1]}}, SET_UP, "malformed"),
    ({"token": {"iat": 2**40}}, SET_UP, "clock"),
    ({"token": {"nbf": 2**40}}, SET_UP, "clock"),
    ({"clock_ahead_s": 200}, SET_UP, "clock"),
    ({"clock_ahead_s": -200}, SET_UP, "expired"),
    ({"key": OTHER_KEY}, SET_UP, "signature"),
    ({"key": OTHER_KEY, "headers": {}, "keys": [public(KEY)] * 2}, SET_UP, "signature"),
    ({"key": None, "algorithm": "none"}, SET_UP, "RS256"),
    ({"key": "hush" * 8, "algorithm": "HS256"}, SET_UP, "RS256"),
    ({"headers": {"kid": "2"}}, SET_UP, "no key"),
    ({"keys": [public(KEY, kid="1", use="enc")]}, SET_UP, "no key"),
    *(({"keys": keys}, SET_UP, "no key") for keys in (None, 7, [], [{"kty": "RSA", "n": []}])),
    ({"client_auth": "client_secret_basic"}, SET_UP, "ECGPORTAL_OIDC_CLIENT_AUTH"),
    ({"answers": {"token": (400, {"error": "invalid_grant"})}}, AGAIN, "invalid_grant"),
    ({"answers": {"token": (400, {"error": ["kim"]})}}, SET_UP, "400"),
    ({"answers": {"token": (200, {"access_token": "hush"})}}, SET_UP, "id_token"),
    ({"answers": {"token": (200, {"id_token": "é.x", "access_token": "x"})}}, SET_UP, "malformed"),
    *(
        ({"answers": {endpoint: answer}}, advice, f"{endpoint.upper()}_URL")
        for endpoint in ("token", "jwks", "userinfo")
        for answer, advice in [
            (HANG_UP, AWAY),
            ((503, b"hush kim"), AWAY),
            ((404, {"error": "kim"}), SET_UP),
            ((200, b"<html>"), SET_UP),
            ((200, b"[" * 100_000), SET_UP),
            ((200, []), SET_UP),
        ]
    ),
]


@pytest.mark.parametrize(("behaviour", "advice", "reason"), WRONG)
def test_a_refusal_says_what_to_do_and_logs_why(site, admin, kim, behaviour, advice, reason):
    said, logged = site.refuses(kim, **behaviour)
    assert advice in said
    assert reason in logged
    assert member_of(admin, kim)["binding"] is None


def test_a_callback_counts_once_and_only_in_the_browser_that_asked(site, kim):
    page, browser = site.sign_in(kim)
    callback = page.history[-1].url
    stranger = requests.Session()
    for visitor in (browser, stranger):
        with site.one_failure() as line:
            assert AGAIN in problem_on(visitor.get(callback))
        assert "state" in line["reason"]
    assert site.me(stranger).status_code == 401


@pytest.mark.parametrize(
    ("answer", "advice", "reason"),
    [
        ({"error": "access_denied", "error_description": "kim"}, "cancelled", "access_denied"),
        ({"error": "temporarily_unavailable"}, AWAY, "temporarily_unavailable"),
        ({"error": "kim"}, SET_UP, "AUTHORIZATION_URL"),
        ({"code": ""}, SET_UP, "no code"),
    ],
)
def test_the_provider_sends_the_browser_back_without_a_code(site, answer, advice, reason):
    browser = requests.Session()
    asked = browser.get(f"{site.url}/oidc/authenticate/", allow_redirects=False).headers["Location"]
    state = dict(parse_qsl(urlsplit(asked).query))["state"]
    with site.one_failure() as line:
        page = browser.get(f"{site.url}/oidc/callback/", params=answer | {"state": state})
    assert advice in problem_on(page)
    assert reason in line["reason"]


def test_the_password_form_takes_no_code_and_logs_its_failure(site, kim):
    site.provider.expect(kim, answers={"token": (200, [])})  # would fail, if it were called
    browser, page = requests.Session(), f"{site.url}/sign-in/?code=c&state=s"
    form = {"username": kim["email"], "password": "hush"}
    form["csrfmiddlewaretoken"] = browser.get(page).cookies["csrftoken"]
    with site.one_failure() as line:
        assert "password is wrong" in problem_on(browser.post(page, form))
    assert "password" in line["reason"]
