"""The table of delineation methods. Each is a module of that name which defines `METHOD`."""

from importlib import import_module

from delineation.core.errors import SettingsError
from delineation.methods.contract import Method

METHOD_NAMES = ("auto", "curvature", "parabola", "bilateral", "fmm", "ufir")


def find_method(name: str) -> Method:
    if name not in METHOD_NAMES:
        raise SettingsError(f"There is no method {name!r}. Choose from: {', '.join(METHOD_NAMES)}.")
    method: Method = import_module(f"{__name__}.{name}").METHOD
    return method
