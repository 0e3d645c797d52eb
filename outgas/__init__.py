"""N2O and methane from sewers and treatment plants, by FMI co-simulation.

Each command is a function here; start with `help(outgas.run)`. This is the only public package. It may import the four
`outgas_*` packages, which are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from outgas import influent, modelling
    from outgas.comparison import compare
    from outgas.export import build
    from outgas.inventories.inventory import inventory
    from outgas.inventories.measured import measured
    from outgas.inventories.sewer import sewer
    from outgas.plants import new, show
    from outgas.result import Result
    from outgas.running import run, steady
    from outgas.studies.calibration.calibrate import calibrate
    from outgas.studies.study import study
    from outgas_units.core.errors import InputError, SimulationError

__all__ = [
    "InputError", "Result", "SimulationError", "build", "calibrate", "compare", "influent", "inventory", "measured", "modelling", "new",
    "run", "sewer", "show", "steady", "study",
]  # fmt: skip

_HOMES = {
    "outgas.comparison": ("compare",),
    "outgas.export": ("build",),
    "outgas.inventories.inventory": ("inventory",),
    "outgas.inventories.measured": ("measured",),
    "outgas.inventories.sewer": ("sewer",),
    "outgas.plants": ("new", "show"),
    "outgas.result": ("Result",),
    "outgas.running": ("run", "steady"),
    "outgas.studies.calibration.calibrate": ("calibrate",),
    "outgas.studies.study": ("study",),
    "outgas_units.core.errors": ("InputError", "SimulationError"),
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `outgas --help` need not wait for CasADi and pandas.
    if name in ("influent", "modelling"):
        return import_module(f"outgas.{name}")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'outgas' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
