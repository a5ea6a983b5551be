"""A caller of the API."""

import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any, TypeVar

import requests

Found = TypeVar("Found")
Study = dict[str, Any]

TWELVE_LEAD = (files("pydicom") / "data" / "test_files" / "waveform_ecg.dcm").read_bytes()


def eventually(
    check: Callable[[], Found | None], what: str, timeout_s: float = 120, every_s: float = 0.1
) -> Found:
    """Call `check` until it returns something true, and return that."""
    deadline = time.monotonic() + timeout_s
    while not (found := check()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {timeout_s} s for {what}")
        time.sleep(every_s)
    return found


@dataclass(frozen=True)
class Client:
    url: str
    token: str
    session: requests.Session = field(default_factory=requests.Session, init=False)

    def call(self, method: str, path: str, key: str = "", **options: Any) -> requests.Response:
        headers = {"Authorization": f"Bearer {self.token}", "Idempotency-Key": key}
        headers["X-Forwarded-Proto"] = "https"  # as the proxy would say
        self.session.trust_env = False
        url = f"{self.url}/api/v1/{path}"
        return self.session.request(method, url, headers=headers, timeout=120, **options)

    def get(self, path: str, **query: Any) -> Any:
        response = self.call("GET", path, params=query)
        response.raise_for_status()
        return response.json()

    def send(self, named: Mapping[str, bytes], key: str = "", **fields: str) -> requests.Response:
        parts = [("file", file) for file in named.items()]
        return self.call("POST", "studies/", key, files=parts, data=fields)

    def upload(self, named: Mapping[str, bytes], **fields: str) -> Study:
        response = self.send(named, **fields)
        response.raise_for_status()
        return response.json()

    def latest(self, study: Study) -> Study:
        return self.get(f"studies/{study['id']}/")

    def wait(self, study: Study, timeout_s: float = 120, every_s: float = 0.1) -> Study:
        def ended() -> Study | None:
            found = self.latest(study)
            return None if found["status"] in ("queued", "running") else found

        return eventually(ended, "a study to end", timeout_s, every_s)

    def finish(self, study: Study, every_s: float = 0.1) -> Study:
        """Wait for a study that must succeed."""
        study = self.wait(study, 600, every_s)
        if study["status"] != "done":
            raise RuntimeError(study["error"])
        return study

    def wait_for_all(self, timeout_s: float = 120) -> None:
        def idle() -> bool:
            return not self.get("studies/", status="queued,running", page_size=1)["count"]

        eventually(idle, "every study to end", timeout_s, 0.2)

    def studies(self, **query: str) -> Iterator[Study]:
        page = self.get("studies/", page_size=500, **query)
        yield from page["results"]
        while page["next"]:
            page = self.get(page["next"].partition("/api/v1/")[2])
            yield from page["results"]
