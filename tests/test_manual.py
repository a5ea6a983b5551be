"""The manual's examples run against a real portal, and its links and variables are real."""

import os
import re
import subprocess
import sys
from importlib.resources import files

import numpy as np
import wfdb

from tests.portal import CHECKOUT

PAGES = [*sorted(CHECKOUT.glob("*.md")), *sorted((CHECKOUT / "docs").glob("*.md"))]
WITH_EXAMPLES = ("README.md", "docs/api.md", "docs/integration.md", "docs/review.md")
RUNNERS = {"bash": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}


def test_the_curl_and_python_examples_run(portal, tmp_path):
    with np.load(files("sleepecg") / "data" / "ecg.npz") as real:
        signal = real["ecg"][:30_000, None].astype(float)
    wfdb.wrsamp("100", 360, ["mV"], ["II"], signal, fmt=["16"], write_dir=str(tmp_path))
    token = portal.command("token", "manual", "--organisation", "Manual")
    environment = os.environ | {"URL": portal.url, "TOKEN": token, "PYTHONPATH": str(CHECKOUT)}
    for page in WITH_EXAMPLES:
        examples = re.findall(r"```(bash|python)\n(.*?)```", (CHECKOUT / page).read_text(), re.S)
        assert examples, page
        for language, code in examples:
            run = subprocess.run(
                [*RUNNERS[language], code], env=environment, cwd=tmp_path, capture_output=True
            )
            assert (run.returncode, bool(run.stdout)) == (0, True), (code, run.stdout, run.stderr)
            for study in portal.api("GET", "studies/", token).json()["results"]:
                assert portal.wait(study, token)["status"] == "done"


def anchors_of(page):
    """As GitHub makes them of the headings."""
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_to_a_file_and_its_heading():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            assert not anchor or anchor in anchors_of(target), (page.name, path, anchor)


def test_every_setting_is_documented():
    manual = "".join(page.read_text() for page in PAGES)
    for name in re.findall(r'"(ECGPORTAL_\w+)"', (CHECKOUT / "ecgportal/settings.py").read_text()):
        assert name.removeprefix("ECGPORTAL_OIDC") in manual
