"""Every way of starting the command agrees on where the data is."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.portal import CHECKOUT

ASK = "from ecgportal.data_folder import prepare_data_folder; print(prepare_data_folder())"


@pytest.mark.parametrize(
    ("is_checkout", "chosen", "expected"),
    [
        (True, "", "code/data"),
        (False, "", ".local/share/ecgportal"),
        (True, "~/chosen", "chosen"),
    ],
)
def test_the_folder_follows_the_code_not_the_entry_point(tmp_path, is_checkout, chosen, expected):
    code = tmp_path / "code"
    shutil.copytree(CHECKOUT / "ecgportal", code / "ecgportal")
    if is_checkout:
        shutil.copy(CHECKOUT / "manage.py", code)
    variables = {"HOME": str(tmp_path), "XDG_DATA_HOME": "", "ECGPORTAL_DATA_DIR": chosen}
    environment = os.environ | variables | {"PYTHONPATH": str(code)}
    printed = subprocess.check_output([sys.executable, "-c", ASK], cwd=tmp_path, env=environment)
    assert printed.decode().strip() == str(tmp_path.resolve() / expected)
