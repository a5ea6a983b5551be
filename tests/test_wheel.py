"""The built wheel does the main job away from the checkout."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest
import requests

from tests.ecg_files import TWELVE_LEAD
from tests.portal import CHECKOUT, Portal

PACKAGES = ("api", "delineation", "ecgportal", "frontend")


def install_wheel(folder):
    """Into a new environment, which borrows the dependencies of this one but not its checkout."""
    source = folder / "source"
    for package in PACKAGES:
        shutil.copytree(CHECKOUT / package, source / package)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(CHECKOUT / name, source)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, source]
    subprocess.run(build, check=True, capture_output=True)
    shutil.rmtree(source)

    venv.create(folder / "env")
    pip = [sys.executable, "-m", "pip", "--python", folder / "env/bin/python", "install"]
    subprocess.run([*pip, "--no-deps", "--no-index", *folder.glob("*.whl")], check=True)
    [site] = (folder / "env").glob("lib/*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return folder / "env/bin/ecgportal", site


def test_the_wheel_serves_and_analyses(tmp_path):
    program, site = install_wheel(tmp_path)
    for package in PACKAGES:
        for path in filter(lambda path: path.is_file(), (CHECKOUT / package).rglob("*")):
            assert path.suffix == ".pyc" or (site / path.relative_to(CHECKOUT)).exists(), path

    with Portal(tmp_path, [program]) as portal:
        study = portal.wait(portal.upload(TWELVE_LEAD))
        served = portal.api("GET", f"analyses/{study['analyses'][0]['id']}/").json()["summary"]
        for page in ("sign-in/", "static/portal/api.js", "api/docs/"):
            requests.get(f"{portal.url}/{page}").raise_for_status()
    printed = portal.command("analyze", TWELVE_LEAD, "--json", "--report", "report.html")
    alone = json.loads(printed)
    assert alone.pop("hrv") == served.pop("hrv")
    assert alone == pytest.approx(served, abs=0.01)  # BLAS adds in another order on more threads
    assert (tmp_path / "report.html").read_text().lower().startswith("<!doctype html>")
