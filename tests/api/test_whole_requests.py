"""A request to a real portal is carried out as it was meant, or refused and changes nothing."""

import base64
import gzip
import json
from urllib.parse import urlencode

import numpy as np
import pytest
import requests

from tests.raw_http import CLOSING, FORM, JSON, MULTIPART, part, send

FILE = part("file", b"no ECG, so that it fails at once", "ecg.csv")
BINARY = "application/octet-stream"
FRAMINGS = pytest.mark.parametrize("chunked", [False, True], ids=["by length", "chunked"])


@pytest.fixture(scope="module")
def call(portal):
    token = portal.command("token", "edges", "--organisation", "Edges")

    def call(method, path, *body, key="", headers=None, **options):
        headers = {"Authorization": f"Bearer {token}", "Idempotency-Key": key, **(headers or {})}
        return send(portal, method, f"/api/v1/{path}", *body, headers=headers, **options)

    return call


@pytest.fixture
def upload(call):
    def upload(*parts, query="", kind=MULTIPART, **options):
        return call("POST", f"studies/{query}", b"".join([FILE, *parts, CLOSING]), kind, **options)

    return upload


@pytest.fixture
def study(upload):
    return f"studies/{upload(part('patient_id', b'P1')).json()['id']}/"


@pytest.fixture
def stream(call):
    path = f"streams/{call('POST', 'streams/', as_json(sampling_rate=250)).json()['id']}/"
    yield path
    call("POST", f"{path}finish/")


def as_json(**fields):
    return json.dumps(fields).encode()


def refusal(answer, status=400):
    assert answer.status == status, answer.content
    return answer.json()["error"]


def assert_names(answer, field):
    assert list(refusal(answer)["fields"]) == [field]
    assert field in refusal(answer)["message"]


@FRAMINGS
def test_an_upload_cut_anywhere_leaves_no_study_and_its_key_free(call, upload, chunked):
    identity, key = part("patient_id", b"MRN-123456"), f"cut-{chunked}"
    count = call("GET", "studies/").json()["count"]
    for cut in range(1, len(FILE + identity + CLOSING), 4):
        answer = upload(identity, key=key, chunked=chunked, cut=cut)
        assert "cut short" in refusal(answer)["message"], cut
    assert call("GET", "studies/").json()["count"] == count
    assert upload(identity, key=key, chunked=chunked).json()["patient_id"] == "MRN-123456"


def test_a_form_that_a_proxy_cut_and_measured_anew_lacks_its_closing_boundary(call):
    whole = FILE + part("patient_id", b"MRN-123456") + CLOSING
    for length in [*range(1, len(whole) - 30, 9), *range(len(whole) - 30, len(whole) - 2)]:
        assert call("POST", "studies/", whole[:length], MULTIPART).status == 400, length
    for whole_enough in (whole[:-2], b"preamble\r\n" + whole + b"epilogue\r\n\r\n"):
        assert call("POST", "studies/", whole_enough, MULTIPART).status == 202


@FRAMINGS
@pytest.mark.parametrize(
    ("kind", "body"),
    [
        (FORM, b"patient_id=MRN-123456"),
        (MULTIPART, part("patient_id", b"MRN-123456") + CLOSING),
        (JSON, as_json(patient_id="MRN-123456") + b" " * 20),
    ],
    ids=["form", "multipart", "json"],
)
def test_a_change_counts_only_if_all_of_it_comes(call, study, kind, body, chunked):
    for cut in (1, 3, 10, 17):
        refusal(call("PATCH", study, body, kind, chunked=chunked, cut=cut))
    assert call("GET", study).json()["patient_id"] == "P1"
    assert call("PATCH", study, body, kind, chunked=chunked).json()["patient_id"] == "MRN-123456"


@FRAMINGS
def test_a_cut_request_does_nothing_even_if_it_needs_no_body(call, study, chunked):
    refusal(call("DELETE", study, b"{}  ", chunked=chunked, cut=2))
    assert call("DELETE", study, b"{}  ", chunked=chunked).status == 204


@FRAMINGS
def test_a_stream_takes_whole_chunks_and_its_whole_length(call, stream, chunked):
    samples = np.zeros(1000, "<f4").tobytes()
    binary = ("PUT", f"{stream}chunks/0/?start=0", samples, BINARY)
    refusal(call(*binary, chunked=chunked, cut=1008))
    assert call(*binary, chunked=chunked).json()["end"] == 1000
    more = as_json(start=1000, samples=[0.5] * 500)
    assert call("PUT", f"{stream}chunks/1/", more, chunked=chunked).json()["end"] == 1500
    finish = ("POST", f"{stream}finish/", as_json(sample_count=2000))
    refusal(call(*finish, chunked=chunked, cut=len(finish[2])))
    assert call(*finish, chunked=chunked).json()["sample_count"] == 2000


def test_an_empty_chunked_body_is_no_body(call, stream):
    assert call("POST", f"{stream}finish/", b"", "text/plain", chunked=True).status == 202


def test_a_compressed_chunk_is_not_taken_for_samples(call, stream):
    packed = gzip.compress(bytes(4000)).ljust(48, b"\0")
    chunk = ("PUT", f"{stream}chunks/0/?start=0", packed, BINARY)
    assert (
        "compressed" in refusal(call(*chunk, headers={"Content-Encoding": "gzip"}), 415)["message"]
    )


def test_a_chunked_body_keeps_to_the_limits(call, study, upload):
    padded = as_json(subject="Ann").ljust((1 << 20) + 1)
    refusal(call("PATCH", study, padded, chunked=True), 413)
    refusal(upload(part("note", bytes(2 << 20)), chunked=True), 413)
    refusal(upload(*[FILE] * 1000, chunked=True), 413)


@FRAMINGS
def test_the_sign_in_form_is_read_whole_too(portal, chunked):
    token = requests.get(f"{portal.url}/sign-in/", timeout=60).cookies["csrftoken"]
    fields = {"csrfmiddlewaretoken": token, "username": "admin", "password": portal.password}
    form = (portal, "POST", "/sign-in/", urlencode(fields).encode() + b"&rest=of+the+form", FORM)
    options = {"chunked": chunked, "headers": {"Cookie": f"csrftoken={token}"}}
    cut = send(*form, cut=10, **options)
    assert (cut.status, b"cut short" in cut.content) == (400, True)
    assert send(*form, **options).status == 302


@pytest.mark.parametrize("depth", [40, 300, 1000, 20_000])
def test_deep_nesting_is_refused_wherever_json_is_taken(call, upload, study, stream, depth):
    analysis = call("GET", study).json()["analyses"][0]["id"]
    for deep in (b"[" * depth + b"]" * depth, b'{"auto":' * depth + b"1" + b"}" * depth):
        assert_names(upload(part("settings", deep)), "settings")
        more = f"{study}analyses/"
        assert_names(call("POST", more, b"method=auto&settings=" + deep, FORM), "settings")
        refusal(call("POST", more, b'{"method":"auto","settings":%s}' % deep))
        refusal(call("POST", f"analyses/{analysis}/edits/", b'{"revision":0,"change":%s}' % deep))
        refusal(call("POST", "streams/", b'{"sampling_rate":250,"settings":%s}' % deep))
        refusal(call("PUT", f"{stream}chunks/0/", b'{"start":0,"samples":%s}' % deep))


def test_brackets_and_keys_inside_a_string_are_only_text(call, study):
    subject = '"subject": {' + "[" * 50 + '\\"'
    assert call("PATCH", study, as_json(subject=subject)).json()["subject"] == subject


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        *((name, "patient_id") for name in ("patientId", "patientid", "patient-id", "PatientID")),
        *((name, "patient_id") for name in ("patient_id[]", "patient[id]", "MRN", "patinet_id")),
        *((name, "accession") for name in ("accession_number", "AccessionNumber", "acession")),
        ("patinet", "patient_id"),
        *((name, "subject") for name in ("Subject", "subject_id", "patient_name")),
    ],
)
def test_a_misspelt_identity_is_refused_with_the_right_name(call, upload, study, given, meant):
    assert_names(upload(part(given, b"X")), meant)
    assert_names(call("PATCH", study, as_json(**{given: "X"}, unit="mV")), meant)
    assert_names(call("POST", "streams/", as_json(**{given: "X"}, sampling_rate=250)), meant)
    for route in ("studies/", "studies/counts/"):
        assert_names(call("GET", f"{route}?{given}=X"), meant)


@pytest.mark.parametrize("name", ["patient_id", "accession", "subject"])
def test_an_empty_repeated_or_misplaced_identity_is_refused(call, upload, study, name):
    one, other = part(name, b"A"), part(name, b"B")
    twice = f'{{"sampling_rate": 250, "{name}": "A", "{name}": "B"}}'.encode()
    for answer in (
        upload(part(name, b"")),
        upload(part(name, b" ")),
        upload(one, other),
        upload(part(name, b"A", "id.txt")),
        upload(query=f"?{name}=A"),
        call("PATCH", study, one + other + CLOSING, MULTIPART),
        call("PATCH", study, f"{name}=A&{name}=".encode(), FORM),
        call("PATCH", study, twice),
        call("PATCH", f"{study}?{name}=A", as_json(unit="mV")),
        call("POST", "streams/", twice),
        call("POST", "streams/", as_json(sampling_rate=250, **{name: ""})),
        *(call("GET", f"studies/?{name}{rest}") for rest in ("", "=", "=+", f"=A&{name}=B")),
        call("GET", f"studies/counts/?{name}="),
        *(call("GET", f"{route}/?{name}=A") for route in ("alarms", "streams", "live", "audit")),
    ):
        assert_names(answer, name)


@pytest.mark.parametrize(
    ("query", "meant"),
    [
        ("studies/?filter[patient_id]=A", "patient_id"),
        ("studies/?patient_id__in=A", "patient_id"),
        ("studies/?batch=", "batch"),
        ("studies/?status=,", "status"),
        ("studies/?status[]=done", "status"),
        ("studies/?clasification=urgent", "classification"),
        ("studies/?signed=true&signed=false", "signed"),
        ("alarms/?stream=", "stream"),
        ("alarms/?stream_id=1", "stream"),
        ("audit/?study=", "study"),
    ],
)
def test_no_other_filter_is_passed_over(call, query, meant):
    assert_names(call("GET", query), meant)


@pytest.mark.parametrize(("given", "meant"), [("age", "age_years"), ("Gender", "sex")])
def test_age_and_sex_are_identity_too(call, upload, study, given, meant):
    assert_names(upload(part(given, b"1")), meant)
    assert_names(upload(part(meant, b"")), meant)
    assert_names(call("PATCH", study, as_json(**{given: "1"}, subject="Ann")), meant)


def test_a_long_id_is_not_rounded_as_a_number(call, study):
    assert_names(call("PATCH", study, as_json(patient_id=123456789012345678901234)), "patient_id")
    assert call("PATCH", study, as_json(patient_id=1234567)).json()["patient_id"] == "1234567"


def test_what_is_harmless_is_still_taken(call, upload, study):
    extras = [part("comment", b"a"), part("comment", b""), part("unit", b""), part("lead", b"")]
    extras += [part(name, b"b") for name in ("patient_note", "session_id", "sender", "name")]
    methods = [part("methods", b"auto"), part("methods", b"ufir")]
    both = [part("patient_id", b"P2"), part("mrn", b"P2")]
    accepted = upload(*extras, *methods, *both, query="?_=1").json()
    assert [one["method"] for one in accepted["analyses"]] == ["auto", "ufir"]
    harmless = "_=1&t=&format=json&page=2&page_size=5&search=&ordering=&utm_source=x"
    statuses = "status=queued&status=running&status=failed"
    found = call("GET", f"studies/?patient_id=P2&{harmless}&{statuses}").json()["results"]
    assert [one["id"] for one in found] == [accepted["id"]]
    as_read = call("GET", study).json()
    assert (
        call("PATCH", study, as_json(**as_read | {"accession": "A7"})).json()["accession"] == "A7"
    )
    assert call("PATCH", study, as_json(accession="")).json()["accession"] == ""
    assert call("PATCH", study, b"patient_id=", FORM).json()["patient_id"] == ""


@pytest.mark.parametrize(
    ("name", "charset"),
    [
        ("Müller", "ISO-8859-1"),
        ("Šimek", "windows-1252"),
        ("Иванов", "koi8-r"),
        ("山田", "Shift_JIS"),
    ],
)
def test_a_declared_charset_is_honoured_and_none_is_guessed(call, upload, study, name, charset):
    letters, declared = name.encode(charset), f"; charset={charset}"
    form = urlencode({"subject": letters})
    document = f'{{"subject": "{name}"}}'.encode(charset)
    for answer in (
        upload(part("subject", letters, headers=f"Content-Type: text/plain{declared}\r\n")),
        upload(part("subject", letters), kind=MULTIPART + declared),
        upload(part("subject", letters), part("_charset_", charset.encode())),
        call("PATCH", study, form.encode(), FORM + declared),
        call("PATCH", study, document, JSON + declared),
        call("PATCH", study, document.decode(charset).encode("utf-16"), f"{JSON}; charset=utf-16"),
    ):
        assert answer.json()["subject"] == name
    assert call("GET", f"studies/?{form}", b"", FORM + declared).json()["count"] == 4
    assert_names(upload(part("subject", letters)), "subject")
    assert_names(call("PATCH", study, form.encode(), FORM), "subject")
    assert_names(call("GET", f"studies/?{form}"), "subject")
    refusal(call("PATCH", study, document))


def test_utf_8_under_a_library_s_default_label_stays_utf_8(call, study):
    answer = call("PATCH", study, b"subject=M%C3%BCller", f"{FORM}; charset=ISO-8859-1")
    assert answer.json()["subject"] == "Müller"


@pytest.mark.parametrize("label", ["ISO-8859-1", "ISO-8859-15", "windows-1251", "GBK", "utf-16"])
def test_json_in_utf_8_is_read_as_such_under_any_label(call, study, label):
    answer = call("PATCH", study, '{"subject": "Müller"}'.encode(), f"{JSON}; charset={label}")
    assert answer.json()["subject"] == "Müller"


def test_a_sex_in_another_notation_is_told_the_choices(upload):
    assert "female or male" in refusal(upload(part("sex", b"2")))["message"]


def test_a_file_whose_name_cannot_be_read_is_not_left_out(upload):
    assert "UTF-8" in refusal(upload(part("file", b"1,2", "Müller.csv")))["message"]


def test_a_file_without_a_filename_is_told_to_have_one(upload):
    assert "filename" in refusal(upload(part("file", b"\xff\xfe")))["message"]


def test_a_part_in_base64_is_decoded(upload):
    wrapped = "Content-Transfer-Encoding: base64\r\n"
    file = part("file", base64.encodebytes(bytes(100_000)), "zeros.bin", wrapped)
    study = upload(file, part("patient_id", base64.b64encode(b"P64"), headers=wrapped)).json()
    assert (study["patient_id"], study["files"][1]["size"]) == ("P64", 100_000)
    refusal(upload(part("patient_id", b"UDY", headers=wrapped)))
