"""A client that openapi-python-client makes from the served schema does the whole work."""

import importlib
import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import requests

from benchmarks.service.client import eventually
from tests.ecg_files import RATE, TWELVE_LEAD, steady_csv


@pytest.fixture(scope="module")
def schema(portal):
    return requests.get(f"{portal.url}/api/schema/?format=json", timeout=60).json()


@pytest.fixture(scope="module")
def package(schema, tmp_path_factory):
    folder = tmp_path_factory.mktemp("client")
    (folder / "schema.json").write_text(json.dumps(schema))
    (folder / "config.yml").write_text("post_hooks: []")  # they only format the code
    command = [Path(sys.executable).with_name("openapi-python-client"), "generate"]
    command += ["--path=schema.json", "--config=config.yml", "--meta=none", "--fail-on-warning"]
    run = subprocess.run(
        [*command, "--output-path=generated"], cwd=folder, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout + run.stderr
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        importlib.import_module("generated.models")
        yield importlib.import_module("generated")


@pytest.fixture(scope="module")
def models(package):
    return package.models


@pytest.fixture(scope="module")
def token(portal):
    return portal.command("token", "client", "--organisation", "Generated")


@pytest.fixture(scope="module")
def call(package, schema, portal, token):
    """Calls an operation by its id, and returns what the client made of the answer."""
    client = package.AuthenticatedClient(portal.url, token, raise_on_unexpected_status=True)
    tags = {
        operation["operationId"]: operation["tags"][0]
        for path in schema["paths"].values()
        for operation in path.values()
    }

    def call(name, *path, refused=False, **arguments):
        operation = importlib.import_module(f"generated.api.{tags[name]}.{name}")
        answer = operation.sync_detailed(*path, client=client, **arguments)
        assert (answer.status_code >= 400) == refused, (name, answer.content)
        return answer.parsed

    return call


@pytest.fixture(scope="module")
def upload(package, models, call):
    def upload(content, **fields):
        file = package.types.File(io.BytesIO(content), "ecg")
        return ended(call, call("studies_create", body=models.UploadRequest([file], **fields)).id)

    return upload


def ended(call, id):
    def poll():
        study = call("studies_retrieve", id)
        return study.status not in ("queued", "running") and study

    study = eventually(poll, "the study to end")
    assert study.status == "done", study.error
    return study


def read_everything(call, schema, study):
    """Every route that reads a study or its analysis and needs no more than the id."""
    ids = {"studies": study.id, "analyses": study.analyses[0].id}
    answers = {}
    for path, operations in schema["paths"].items():
        kind = path.split("/")[3]
        if "get" in operations and kind in ids and path.count("{") == 1:
            name = operations["get"]["operationId"]
            if name not in ("matrix_csv", "studies_comparison_retrieve"):  # not of every study
                answers[name] = call(name, ids[kind])
                assert answers[name] is not None, name
    return answers


def objects_in(node):
    if isinstance(node, dict):
        yield node
    if isinstance(node, dict | list):
        for inner in node.values() if isinstance(node, dict) else node:
            yield from objects_in(inner)


def test_every_nullable_enum_lists_null(schema):
    enums = [node["enum"] for node in objects_in(schema) if node.get("nullable") and "enum" in node]
    assert enums
    assert [values for values in enums if None not in values] == []


def test_no_form_offers_null_which_a_client_would_send_as_a_word(schema):
    for name in ("UploadRequest", "PatchedStudyChangeRequestMultipart"):
        sex = schema["components"]["schemas"][name]["properties"]["sex"]
        assert (sex["enum"], sex.get("nullable")) == (["female", "male"], None)


def test_a_twelve_lead_ecg_from_upload_to_signature(call, upload, models, schema):
    study = upload(TWELVE_LEAD.read_bytes(), age_years=54, sex=models.UploadRequestSex.MALE)
    assert (study.age_years, study.sex) == (54, "male")
    analysis = study.analyses[0].id
    report = call("analyses_report_retrieve", analysis)
    assert report.kind == "resting"
    assert report.summary.heart_rate_bpm == pytest.approx(61, abs=1.5)  # the machine's RR: 982 ms

    for encoding in ("", "Form", "Multipart"):
        change = getattr(models, f"PatchedStudyChangeRequest{encoding}")(subject=f"Åsa{encoding}")
        assert call("studies_partial_update", study.id, body=change).subject == f"Åsa{encoding}"

    def revision():
        review = call("analyses_review_retrieve", analysis)
        return not review.pending and {"revision": review.revision}

    qt = {"kind": "set_interval", "name": "qt_ms", "value": 480}
    edit = models.NewEditRequest(
        change=models.NewEditRequestSetInterval.from_dict(qt), **revision()
    )
    assert call("analyses_edits_create", analysis, body=edit).edits[0].change.to_dict() == qt
    write_up = models.PatchedWriteUpRequest(
        conclusion="Long QT.", **eventually(revision, "the edit")
    )
    call("analyses_review_partial_update", analysis, body=write_up)
    signature = models.RevisionRequest(**eventually(revision, "the conclusion"))
    assert call("analyses_signed_create", analysis, body=signature).is_signed
    assert call("analyses_signed_report_retrieve", analysis, 1).summary.qt_ms == 480
    assert call("signed_report_pdf", analysis, 1).payload.read(5) == b"%PDF-"
    assert read_everything(call, schema, study)["analyses_hl7_retrieve"].startswith("MSH|")
    assert [one.id for one in call("studies_list", signed=True).results] == [study.id]
    assert "patient_id" in call("studies_list", patient_id="", refused=True).error.fields


def test_a_holter_with_settings_in_every_form(call, upload, models, schema):
    settings = models.UploadRequestSettingsType0.from_dict({"ufir": {"degree": 3}})
    study = upload(steady_csv(400), methods=["auto", "ufir"], settings=settings)
    assert study.analyses[1].settings["degree"] == 3
    report = read_everything(call, schema, study)["analyses_report_retrieve"]
    assert (report.kind, round(report.summary.heart_rate_bpm)) == ("holter", 60)
    assert call("studies_comparison_retrieve", study.id)

    study = upload(steady_csv(10))
    for encoding, degree in [("", 2), ("Multipart", 3), ("Form", 4)]:
        settings = json.dumps({"degree": degree}) if encoding == "Form" else {"degree": degree}
        shape = getattr(models, f"MoreAnalysesRequest{encoding}")
        more = shape.from_dict({"methods": ["ufir"], "settings": settings})
        added = call("studies_analyses_create", study.id, body=more).analyses[-1]
        assert added.settings["degree"] == degree


def test_a_stream_in_json_and_binary(call, models, package):
    stream = call("streams_create", body=models.OpenStreamRequest(RATE, unit="mV")).id
    call("streams_chunks_update", stream, 0, body=models.ChunkRequest(0, [0.1, None]))
    binary = package.types.File(io.BytesIO(np.zeros(RATE, "<f4").tobytes()))
    assert call("streams_chunks_update", stream, 1, body=binary, start=2).end == RATE + 2
    assert call("streams_live_retrieve", stream).id == stream
    assert [one.id for one in call("live_list", strips=[stream]).results] == [stream]
    finished = call("streams_finish_create", stream, body=models.FinishRequest(2 * RATE))
    assert (finished.study, finished.sample_count) == (stream, 2 * RATE)


def test_every_list_and_setting_is_read(call, schema):
    for path, operations in schema["paths"].items():
        if "get" in operations and "{" not in path:
            assert call(operations["get"]["operationId"]) is not None, path


def test_a_download_is_labelled_as_the_schema_says_it_may_be(portal, token, upload):
    analysis = f"analyses/{upload(steady_csv(10)).analyses[0].id}"
    for accept, label in [("*/*", "x-application/hl7-v2+er7"), ("text/plain", "text/plain")]:
        answer = portal.api("GET", f"{analysis}/hl7/", token, {"Accept": accept})
        assert answer.headers["Content-Type"] == f"{label}; charset=utf-8"
