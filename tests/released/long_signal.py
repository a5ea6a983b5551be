"""A stored signal that is long enough to have an overview, and some views of it."""

import numpy as np
import orjson
from django.test import override_settings

from delineation import Recording
from ecgportal.studies.models import Study
from ecgportal.studies.signal import StoredSignal, attach_signal, store_signal
from tests.released.releases import pack, save

WINDOWS = [(100, 0, None, ()), (100, 3.3, 77, ["V1"]), (100, 119, 121, ()), (300, 119.5, 120.5, ())]


def long_signal():
    """It repeats itself, so that its files compress to little."""
    counts = np.arange(70_000)[:, None] % [192, 320] + np.arange(70_000)[:, None] // 9000
    signal = np.float32(counts / 200)
    signal[30_000:31_000] = np.nan
    return signal


def views_of(study):
    views = [StoredSignal(study).window(*window) for window in WINDOWS]
    return orjson.loads(orjson.dumps(views, option=orjson.OPT_SERIALIZE_NUMPY))


def write_long_signal(output, scratch):
    study, recording = Study(), Recording(long_signal(), 250, ["II", "V1"])
    with override_settings(MEDIA_ROOT=scratch):
        store_signal("long", recording)
        attach_signal(study, "long", recording)
        views = views_of(study)
    row = {name: getattr(study, name) for name in ("recording", "signal_folder", "signal_format")}
    save(scratch / "long.json", {"row": row, "views": views})
    pack(output / "long-signal.tar.xz", scratch, ["long", "long.json"])
