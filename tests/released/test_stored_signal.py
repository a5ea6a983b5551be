"""A long signal that a release stored is read and drawn as it was."""

import numpy as np

from ecgportal.studies.models import Study
from ecgportal.studies.signal import StoredSignal
from tests.released.long_signal import long_signal, views_of
from tests.released.releases import load, unpack


def test_its_samples_and_its_overview_open(release, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "files"
    unpack(release / "long-signal.tar.xz", settings.MEDIA_ROOT)
    released = load(settings.MEDIA_ROOT / "long.json")
    study = Study(**released["row"])
    assert views_of(study) == released["views"]
    np.testing.assert_array_equal(StoredSignal(study).whole(tmp_path).signal, long_signal())
