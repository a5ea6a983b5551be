"""Changing a review in a running portal."""

from benchmarks.service.client import eventually
from tests.released.answers import get


def change(portal, analysis, method, route, **fields):
    """Return the review once a worker has measured the change."""
    revision = _settled(portal, analysis)["revision"]
    response = portal.api(method, analysis + route, json={"revision": revision, **fields})
    assert response.ok, response.text
    return _settled(portal, analysis)


def _settled(portal, analysis):
    def unless_pending():
        review = get(portal, f"{analysis}review/").json()
        return None if review["pending"] else review

    review = eventually(unless_pending, f"the change to be measured; the log is {portal.log}")
    assert not review["error"], portal.log.read_text()
    return review
