import re
from pathlib import Path

import pytest
import wfdb

from delineation import METHOD_NAMES
from delineation.methods import find_method
from delineation.synthetic import synthetic_holter

PAGE = (Path(__file__).parents[3] / "docs" / "methods.md").read_text("utf-8")


@pytest.mark.filterwarnings("ignore:The inplace keyword")  # wfdb's use of pandas
def test_the_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    signal = synthetic_holter(15).recording.signal.astype(float)
    wfdb.wrsamp("100", 250, ["mV", "mV"], ["II", "V5"], signal, fmt=["16", "16"])
    names = {}
    for example in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(example, names)
    printed = capsys.readouterr().out
    assert ("rbbb" in printed, "normal" in printed) == (True, False)
    assert names["both"]["agreed_percent"] > 80


@pytest.mark.parametrize("method", [name for name in METHOD_NAMES if name != "auto"])
def test_every_setting_is_listed_with_its_default(method):
    section = PAGE.split(f"\n## {method}\n")[1].split("\n## ")[0]
    for name, setting in find_method(method).settings.items():
        defaults = re.search(rf"^\|[^|]*`{name}`[^|]*\|([^|]*)\|", section, re.MULTILINE)[1]
        assert str(setting.default).lower().removesuffix(".0") in re.findall(r"[\w.]+", defaults)
