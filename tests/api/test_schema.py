"""The OpenAPI schema is valid, and what a real portal answers fits it."""

import subprocess
import sys
from pathlib import Path

from django.core.management import call_command

from tests.ecg_files import steady_csv

CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
)


def test_the_schema_is_valid_and_describes_every_view(tmp_path):
    call_command("spectacular", validate=True, fail_on_warn=True, file=tmp_path / "schema.yml")
    assert "/api/v1/analyses/{id}/fhir/" in (tmp_path / "schema.yml").read_text()


def test_generated_requests_get_answers_that_fit_the_schema(portal, tmp_path):
    token = portal.command("token", "schema", "--organisation", "Schema")
    files = {"file": ("ecg.csv", steady_csv(130))}
    study = portal.api("POST", "studies/", token, files=files, data={"methods": "ufir,auto"}).json()
    portal.wait(study, token)
    # Real ids, so that the answers are results and not 404s.
    known = {"studies": study["id"], "analyses": study["analyses"][0]["id"]}
    stream = portal.api(
        "POST", "streams/", token, json={"sampling_rate": 250, "leads": ["II"], "unit": "mV"}
    )
    known["streams"] = stream.json()["id"]
    (tmp_path / "schemathesis.toml").write_text(
        "".join(
            f'[[operations]]\ninclude-path-regex = "/v1/{kind}/[{{]"\n'
            f'parameters = {{ "path.id" = "{id}", "path.beat" = 1, "path.number" = 0 }}\n'
            for kind, id in known.items()
        )
    )
    command = [
        *(Path(sys.executable).with_name("schemathesis"), "run", f"{portal.url}/api/schema/"),
        *("--header", f"Authorization: Bearer {token}", "--checks", ",".join(CHECKS)),
        *("--phases=fuzzing", "--max-examples=8", "--seed=1", "--no-shrink", "--no-color"),
        "--suppress-health-check=all",
        # These would take away the token and the study that the other operations need.
        *("--exclude-operation-id=tokens_destroy", "--exclude-operation-id=studies_destroy"),
        *("--exclude-operation-id=studies_partial_update", "--exclude-operation-id=samples_create"),
    ]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
