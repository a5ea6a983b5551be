"""The three requests that a gateway makes, and the two ways in which one fails."""

from typing import Any

import requests

TIMEOUT_S = (10, 30)  # to connect, and between two bytes
WORTH_WAITING_FOR = ("unavailable", "server_error", "throttled", "too_many_streams")


class Unreachable(Exception):
    """The same request may succeed later."""


class Refused(Exception):
    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


class Client:
    def __init__(self, url: str, token: str) -> None:
        self.url = url
        self.session = requests.Session()
        self.token = token
        self.session.auth = self._sign  # as a header it would give way to a .netrc file

    def open(self, opening: dict[str, Any], key: str) -> dict[str, Any]:
        return self._call("POST", "", "id", json=opening, headers={"Idempotency-Key": key})

    def send(self, stream: str, number: int, start: int, rows: bytes) -> None:
        binary = {"Content-Type": "application/octet-stream"}
        path = f"{stream}/chunks/{number}/?start={start}"
        self._call("PUT", path, "duplicate", data=rows, headers=binary)

    def finish(self, stream: str) -> dict[str, Any]:
        return self._call("POST", f"{stream}/finish/", "report_url")

    def _sign(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        request.headers["Authorization"] = f"Bearer {self.token}"
        return request

    def _call(self, method: str, path: str, expected: str, **options: Any) -> dict[str, Any]:
        """Only the portal's own answer counts: a guest network's sign-in page says 200 too."""
        url = f"{self.url}/api/v1/streams/{path}"
        try:
            response = self.session.request(
                method, url, timeout=TIMEOUT_S, allow_redirects=False, **options
            )
        except requests.exceptions.SSLError as error:
            raise Unreachable("no secure connection; check the certificate") from error
        except requests.RequestException as error:
            raise Unreachable("no answer") from error
        try:
            answer = response.json()
        except ValueError:
            answer = None
        match answer:
            case dict() if response.ok and expected in answer:
                return answer
            case {"error": {"code": code, "message": message}} if code in WORTH_WAITING_FOR:
                raise Unreachable(message)
            case {"error": {"code": code, "message": message}}:
                raise Refused(code, message)
        raise Unreachable(f"status {response.status_code}, but not from ECG Portal; check --url")
