"""Fixtures for the service: in this process (`api`), or as real processes (`portal`)."""

import pytest
from django.core.cache import cache
from rest_framework.test import APIClient

from ecgportal.accounts.members import add_member, operator_of
from ecgportal.accounts.models import Scope
from ecgportal.accounts.tokens import create_token
from ecgportal.jobs.models import Job
from ecgportal.jobs.runner import run
from tests.ecg_files import as_upload, steady_csv
from tests.made_up import made_up  # noqa: F401  (a fixture)
from tests.portal import Portal, need


@pytest.fixture
def client_for(transactional_db, settings, tmp_path):
    """Makes a client: a signed-in member if given a role, else a token with the scopes."""
    settings.MEDIA_ROOT = tmp_path / "files"
    cache.clear()

    def make(organisation="Ours", role=None, scopes=Scope.values, name=None):
        client, operator = APIClient(), operator_of(organisation)
        client.default_format = "json"
        if role:
            member, _ = add_member(operator, name or f"{role}-of-{organisation}", role)
            client.force_login(member.user)
        else:
            _, secret = create_token(operator, name or "tests", scopes)
            client.credentials(HTTP_AUTHORIZATION=f"Bearer {secret}")
        return client

    return make


@pytest.fixture
def api(client_for):
    return client_for()


@pytest.fixture
def run_jobs(transactional_db):
    """Does what a worker does, in this process, until no job is due."""

    def run_all():
        while job := Job.objects.filter(lease=None, not_before=None).order_by("pk").first():
            run(job.pk)

    return run_all


@pytest.fixture
def finished_study(api, run_jobs):
    """Uploads a file, lets the jobs run, and returns the study as the API shows it."""

    def finish(content=None, name="ecg.csv", client=api, **fields):
        upload = as_upload(steady_csv() if content is None else content, name)
        response = client.post("/api/v1/studies/", {"file": upload, **fields}, "multipart")
        assert response.status_code == 202, response.content
        run_jobs()
        return client.get(response["Location"]).json()

    return finish


@pytest.fixture(scope="session")
def portal(tmp_path_factory):
    with Portal(tmp_path_factory.mktemp("portal")) as running:
        yield running


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    chromium = need("chromium", "chromium")
    with sync_playwright() as playwright:
        # Else each context draws two hidden pop-ups, which triples its cost.
        unseen = "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup"
        yield playwright.chromium.launch(executable_path=chromium, args=[unseen])
