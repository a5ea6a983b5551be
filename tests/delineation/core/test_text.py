import ast
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from delineation import read
from delineation.core.text import say_number
from delineation.synthetic import synthetic_holter

ROOT = Path(__file__).parents[3]
WRITE_MESSAGES = ["delineation/**/*.py", "ecgportal/**/*.py", "frontend/**/*.py"]
NO_MESSAGE = r'float\(f"|Decimal\(f|time resolution'  # rounding, and a file's field


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        (1740.2, 3, "1,740"),
        (0.0000174, 3, "0.0000174"),
        (-1234567, 3, "-1,230,000"),
        (999.6, 3, "1,000"),
        (1e23, 3, "100,000,000,000,000,000,000,000"),
        (128.5, 6, "128.5"),
        (250.0, 6, "250"),
        (np.float32(0.1), 6, "0.1"),
        (np.int64(10_000), 6, "10,000"),
        (-0.0, 3, "0"),
        (np.nan, 3, "nan"),
        (-np.inf, 3, "-inf"),
    ],
)
def test_a_number_is_rounded_and_grouped(value, digits, text):
    assert say_number(value, digits) == text


@given(st.floats(-1e300, 1e300))
def test_any_number_is_written_out_within_its_rounding(value):
    text = say_number(value)
    assert re.fullmatch(r"-?\d{1,3}(,\d{3})*(\.\d*[1-9])?", text)
    assert float(text.replace(",", "")) == pytest.approx(value, rel=0.0051, abs=1e-320)


def test_a_wrong_unit_is_reported_without_an_exponent(tmp_path):
    np.save(tmp_path / "a.npy", synthetic_holter(10).recording.signal)
    warning = read(tmp_path / "a.npy", 250, "V").warnings[-1]
    assert re.search(r"swings by 1,\d\d0 mV", warning)


@pytest.mark.parametrize("pattern", WRITE_MESSAGES)
def test_no_message_uses_a_format_that_can_give_an_exponent(pattern):
    paths, found = list(ROOT.glob(pattern)), []
    for path in paths:
        source = path.read_text("utf-8")
        for node in ast.walk(ast.parse(source)):
            spec = isinstance(node, ast.FormattedValue) and node.format_spec
            if spec and re.search(r"([eEgG]|\.\d+)'$", ast.unparse(spec)):
                line = source.splitlines()[node.lineno - 1]
                found += [] if re.search(NO_MESSAGE, line) else [line]
    assert paths
    assert found == []
