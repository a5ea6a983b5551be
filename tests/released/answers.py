"""What a portal answers about its data, as JSON that compares across versions and ports."""

import csv
import hashlib
import json
import tempfile
from pathlib import Path

import wfdb

OF_THE_PORTAL = ("studies/", "streams/", "me/", "members/", "organisation/", "tokens/", "methods/")
AUDIT = "audit/?page_size=500"
OF_AN_ANALYSIS = (
    *("", "report/", "automatic/", "review/", "beats/?limit=1000", "apc/", "episodes/?all=true"),
    *("trends/", "trends/?start_s=1&end_s=9", "hrv/", "hrv/?start_s=0&end_s=300"),
    *("beats.csv", "annotations.atr?waves=true", "fhir/", "hl7/"),
)


def list_routes(portal):
    """Every route that shows something stored, with the audit trail last."""
    routes = list(OF_THE_PORTAL)
    routes += [f"streams/{stream['id']}/" for stream in get(portal, "streams/").json()["results"]]
    for study in get(portal, "studies/").json()["results"]:
        at = f"studies/{study['id']}/"
        routes += [at, *(f"{at}files/{number}/" for number in range(len(study["files"])))]
        if study["status"] == "done":
            routes += [f"{at}signal/?points=100", *_whole_signal(at, study["recording"])]
            routes += [f"{at}comparison/"] if len(study["analyses"]) > 1 else []
            for analysis in study["analyses"]:
                routes += _of_analysis(portal, f"analyses/{analysis['id']}/")
    return [*routes, AUDIT]


def ask(portal, route):
    response = get(portal, route)
    for part, reduce in BY_CONTENT.items():
        if part in route:
            return reduce(response.content)
    answer = json.loads(response.text.replace(portal.url, ""))
    left_out = next((keys for part, keys in LEFT_OUT.items() if part in route), ())
    return _without(answer, left_out)


def get(portal, route):
    response = portal.api("GET", route)
    assert response.status_code == 200, (route, response.text)
    return response


def _whole_signal(at, recording):
    """In spans that are short enough to come sample by sample."""
    step_s = int(4000 / recording["sampling_rate"])
    for start_s in range(0, int(recording["duration_s"]), step_s):
        yield f"{at}signal/?points=5000&start_s={start_s}&end_s={start_s + step_s}"


def _of_analysis(portal, at):
    routes = [at + route for route in OF_AN_ANALYSIS]
    review = get(portal, f"{at}review/").json()
    for signed in review["signed"]:
        routes += [f"{at}signed/{signed['version']}/{name}" for name in ("report/", "report.pdf")]
    return routes + ([f"{at}report.pdf"] if review["is_signed"] else [])


def _without(value, keys):
    if isinstance(value, dict):
        return {key: _without(item, keys) for key, item in value.items() if key not in keys}
    return [_without(item, keys) for item in value] if isinstance(value, list) else value


def _digest(content):
    return hashlib.sha256(content).hexdigest()


def _columns(content):
    return {
        name: cells for name, *cells in zip(*csv.reader(content.decode().splitlines()), strict=True)
    }


def _annotations(content):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "ecg.atr").write_bytes(content)
        read = wfdb.rdann(str(Path(folder, "ecg")), "atr")
    return {"sample": read.sample.tolist(), "symbol": read.symbol, "aux_note": read.aux_note}


def _fhir_numbers(content):
    resources = [entry["resource"] for entry in json.loads(content)["entry"]]
    (report,) = (one for one in resources if one["resourceType"] == "DiagnosticReport")
    measured = [one for one in resources if "valueQuantity" in one]
    numbers = {one["code"]["coding"][0]["code"]: one["valueQuantity"] for one in measured}
    return {"status": report["status"], "numbers": numbers}


def _hl7_numbers(content):
    segments = [line.split("|") for line in content.decode().split("\r")]
    (request,) = (fields for fields in segments if fields[0] == "OBR")
    measured = [fields for fields in segments if fields[0] == "OBX" and fields[2] == "NM"]
    numbers = {fields[3].split("^")[0]: fields[5:7] for fields in measured}
    return {"status": request[25], "numbers": numbers}


BY_CONTENT = {
    "/files/": _digest,
    "report.pdf": _digest,
    "beats.csv": _columns,
    "annotations.atr": _annotations,
    "fhir/": _fhir_numbers,
    "hl7/": _hl7_numbers,
    "methods/": lambda content: {
        method["name"]: {name: one["default"] for name, one in method["settings"].items()}
        for method in json.loads(content)
    },
}
# What asking changes, and wording that is made for each request and is not stored.
LEFT_OUT = {
    "tokens/": ("last_used_at",),
    "comparison/": ("text", "withheld"),
    "hrv/?": ("table", "withheld"),
}
