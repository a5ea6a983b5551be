"""Modules of release 0.1.0 that have moved. Their old names still import, with a warning."""

import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Where the names of each one went
MOVED = {
    "analysis": ("pipeline.analysis",),
    "beats": ("core.beats",),
    "episodes": ("core.episodes",),
    "errors": ("core.errors",),
    "leads": ("core.leads", "core.lead_groups"),
    "no_beats": ("pipeline.no_beats",),
    "recording": ("core.recording",),
    "result": ("pipeline.result", "pipeline.measuring"),
    "signals": ("core.filters", "core.arrays"),
    "version": ("core.version",),
}


class MovedModules:
    """The finder and loader of `sys.meta_path` for the old names."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, module = name.rpartition(".")
        if package == "delineation" and module in MOVED:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        """An ordinary, empty module will do."""

    def exec_module(self, module: ModuleType) -> None:
        homes = [f"delineation.{home}" for home in MOVED[module.__name__.rpartition(".")[2]]]
        message = f"{module.__name__} has moved to {' and '.join(homes)}."
        warnings.warn(message, DeprecationWarning, stacklevel=2)
        for home in homes:
            names = vars(import_module(home))
            vars(module).update({name: names[name] for name in names if not name.startswith("_")})


def keep_old_names() -> None:
    sys.meta_path.append(MovedModules())
