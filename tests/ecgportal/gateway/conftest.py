from contextlib import ExitStack

import pytest

from tests.gateway_bench import Bench
from tests.mock_bluez import mock_bluez


@pytest.fixture
def bluez(tmp_path):
    with mock_bluez(tmp_path) as running:
        yield running


@pytest.fixture
def new_bench(tmp_path, portal, bluez):
    with ExitStack() as processes:
        yield lambda: Bench(tmp_path, portal, bluez, processes)


@pytest.fixture
def bench(new_bench):
    return new_bench()
