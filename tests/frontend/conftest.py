"""A browser tab on the real portal. Any console error or uncaught exception fails the test."""

import re

import pytest

from tests.frontend.browsing import DESKTOP, sign_in

_admin_session = {}


@pytest.fixture
def new_tab(browser):
    """Opens tabs that share nothing. `refusals` are the HTTP statuses that a test provokes."""
    contexts, problems = [], []

    def open_tab(refusals=(), **options):
        context = browser.new_context(**{"viewport": DESKTOP, **options})
        context.set_default_timeout(60_000)
        contexts.append(context)
        tab = context.new_page()

        def note(message):
            status = re.search(r"responded with a status of (\d+)", message.text)
            if message.type == "error" and not (status and int(status[1]) in refusals):
                problems.append(f"{message.text} ({message.location['url']})")

        tab.on("console", note)
        tab.on("pageerror", lambda error: problems.append(error.stack))
        return tab

    yield open_tab
    for context in contexts:
        context.close()
    assert problems == []


@pytest.fixture
def admin_tab(new_tab, portal):
    """Opens tabs that are signed in as the portal's first admin."""
    if not _admin_session:
        tab = new_tab(base_url=portal.url)
        sign_in(tab, "admin", portal.password)
        _admin_session.update(tab.context.storage_state())
        tab.close()
    return lambda **options: new_tab(base_url=portal.url, storage_state=_admin_session, **options)
