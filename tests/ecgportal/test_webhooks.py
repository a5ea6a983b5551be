import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
from django.utils import timezone
from standardwebhooks import Webhook

from ecgportal.errors import Refusal
from ecgportal.jobs.models import Job
from ecgportal.webhooks.addresses import check_address
from tests.streaming import Device, heartbeats, monitor, ventricular_run

WEBHOOKS = "/api/v1/webhooks/"
ALLOWED = ["ehr.example", "lab.example:8443"]


@pytest.fixture
def receiver(settings):
    """Notes each call, and answers with the next of its `statuses`."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            server.calls.append((self.path, dict(self.headers), body))
            self.send_response_only(server.statuses.pop(0) if server.statuses else 204)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.calls, server.statuses = [], []
        server.url = f"http://127.0.0.1:{server.server_port}/hook"
        settings.WEBHOOK_HOSTS = [f"127.0.0.1:{server.server_port}"]
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize(
    "url", ["https://ehr.example/a?b=c", "HTTP://EHR.example:81", "https://lab.example:8443/x@y"]
)
def test_a_listed_host_is_allowed_and_none_by_default(url):
    check_address(url, ALLOWED)
    with pytest.raises(Refusal, match="ECGPORTAL_WEBHOOK_HOSTS"):
        check_address(url, [])


@pytest.mark.parametrize(
    "url",
    [
        "https://lab.example/",
        "https://sub.ehr.example/",
        "https://ehr.example.other.example/",
        "https://ehr.example@other.example/",
        "https://ehr.example:1@other.example/",
        "https://ehr.example\\@other.example/",
        "https://other.example#@ehr.example/",
        "https://ehr.example/\n",
        "https://ehr.example:99999/",
        "ftp://ehr.example/",
        "ehr.example",
    ],
)
def test_any_other_address_is_refused(url):
    with pytest.raises(Refusal):
        check_address(url, ALLOWED)


def test_a_call_is_signed_and_names_no_patient(api, client_for, finished_study, receiver):
    secret = api.post(WEBHOOKS, {"url": receiver.url}).json()["secret"]
    finished_study(b"", client=client_for("Theirs"))
    study = finished_study(subject="Ann Example", patient_id="MRN-1")
    [(_, headers, body)] = receiver.calls
    event = Webhook(secret).verify(body, headers)
    assert event.pop("timestamp")
    assert event == {"type": "study.done", "data": {"id": study["id"], "status": "done"}}
    assert "secret" not in api.get(WEBHOOKS).json()["results"][0]


def test_a_failed_call_is_retried_ever_later_and_no_redirect_is_followed(
    api, finished_study, run_jobs, receiver
):
    receiver.statuses = [500, 307]
    webhook = api.post(WEBHOOKS, {"url": receiver.url}).json()
    finished_study(b"")
    waits = []
    while job := Job.objects.first():
        waits.append((job.not_before - timezone.now()).total_seconds())
        Job.objects.update(not_before=None)
        run_jobs()
    assert waits == pytest.approx([5, 30], abs=3)
    assert len({(path, headers["Webhook-Id"]) for path, headers, _ in receiver.calls}) == 1
    [delivery] = api.get(f"{WEBHOOKS}{webhook['id']}/deliveries/").json()["results"]
    assert delivery["state"] == "delivered"
    assert [one["outcome"] for one in delivery["attempts"]] == ["HTTP 500", "HTTP 307", "HTTP 204"]


def test_a_host_taken_off_the_list_is_no_longer_called(api, finished_study, receiver, settings):
    assert api.post(WEBHOOKS, {"url": receiver.url}).status_code == 201
    settings.WEBHOOK_HOSTS = []
    finished_study(b"")
    assert receiver.calls == []


def test_an_alarm_is_announced_at_each_step_to_those_who_asked(api, run_jobs, receiver):
    secret = api.post(WEBHOOKS, {"url": receiver.url}).json()["secret"]
    api.post(WEBHOOKS, {"url": f"{receiver.url}/studies", "topics": ["study"]})
    device = Device(api, subject="Ann Example")
    device.add(np.vstack([heartbeats(10), ventricular_run(4), heartbeats(20)]))
    monitor()
    [alarm] = api.get("/api/v1/alarms/").json()["results"]
    api.post(f"/api/v1/alarms/{alarm['id']}/acknowledge/")
    run_jobs()
    events = [Webhook(secret).verify(body, headers) for _, headers, body in receiver.calls]
    about = {"id": alarm["id"], "stream": device.id, "priority": "high"}
    assert [(event["type"], event["data"]) for event in events] == [
        (f"alarm.{step}", about | {"status": step}) for step in ("raised", "ended", "acknowledged")
    ]


def test_a_call_says_that_a_result_was_withdrawn(api, finished_study, run_jobs, receiver):
    study = finished_study(patient_id="MRN-1")
    secret = api.post(WEBHOOKS, {"url": receiver.url}).json()["secret"]
    for change in ({"subject": "Ann"}, {"patient_id": "MRN-2"}):
        api.patch(f"/api/v1/studies/{study['id']}/", change)
    run_jobs()
    [(_, headers, body)] = receiver.calls
    event = Webhook(secret).verify(body, headers)
    assert event["type"] == "study.withdrawn"
    assert event["data"] == {"id": study["id"], "status": "withdrawn"}
