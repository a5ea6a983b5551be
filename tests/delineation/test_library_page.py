import re
from pathlib import Path

import pytest
import wfdb

from delineation.synthetic import synthetic_holter

PAGE = Path(__file__).parents[2] / "docs" / "library.md"


@pytest.mark.filterwarnings("ignore:The inplace keyword")  # wfdb's use of pandas
def test_the_examples_of_the_library_page_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    truth = synthetic_holter(310, pvc_share=0)
    signal = truth.recording.signal.astype(float)
    wfdb.wrsamp("100", 250, ["mV", "mV"], ["II", "V5"], signal, fmt=["16", "16"])
    names = {}
    for example in re.findall(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL):
        exec(example, names)
    assert names["restored"].summary() == names["result"].summary()
    assert names["five_minutes"]["lf_ms2"] > 0
    assert wfdb.rdann("100", "ecgp").symbol[7] == "V"
