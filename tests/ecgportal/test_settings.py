import re
import runpy

import pytest

from tests.portal import CHECKOUT
from tests.released.service import SINGLE_SIGN_ON

SETTINGS = CHECKOUT / "ecgportal" / "settings.py"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("ECGPORTAL_URL", "ecg.example.org"),
        ("ECGPORTAL_URL", "https://example.org/ecg"),
        ("DATABASE_URL", "mysql://ann:hush@127.0.0.1/ecg"),
        ("REDIS_URL", "127.0.0.1:6379"),
        ("ECGPORTAL_JOB_ATTEMPTS", "2.5"),
        ("ECGPORTAL_JOB_STALE_S", "0"),
        ("ECGPORTAL_JOB_TIME_LIMIT_S", "nan"),
        ("ECGPORTAL_API_RATE", "100"),
        ("ECGPORTAL_LOG_LEVEL", "loud"),
        ("REDIS_URL", "rediss://:hush@127.0.0.1/0?ssl_cert_reqs=no"),
        ("ECGPORTAL_OIDC_CLOCK_SKEW_S", "601"),
        ("ECGPORTAL_OIDC_CLIENT_AUTH", "basic"),
        ("ECGPORTAL_OIDC_ADDRESS_CLAIM", "name"),
        ("ECGPORTAL_OIDC_TRUSTED_DOMAINS", "*"),
        ("ECGPORTAL_OIDC_TRUSTED_DOMAINS", "@example.org"),
    ],
)
def test_a_wrong_value_stops_the_start_and_is_named_but_not_shown(monkeypatch, name, value):
    for required in SINGLE_SIGN_ON:
        monkeypatch.setenv(f"ECGPORTAL_OIDC_{required}", "unused")
    monkeypatch.setenv(name, value)
    with pytest.raises(SystemExit, match=name) as stop:
        runpy.run_path(SETTINGS)
    assert "hush" not in str(stop.value)


def test_the_manual_names_every_variable():
    manual = (CHECKOUT / "docs" / "configuration.md").read_text()
    names = re.findall(r'"((?:ECGPORTAL|DATABASE|REDIS)_\w+)"', SETTINGS.read_text())
    assert names
    assert [name for name in names if name.removeprefix("ECGPORTAL_OIDC") not in manual] == []
