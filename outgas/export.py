"""`build`: a plant's units as FMU files."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from fmus.package import archive, is_ours
from orchestrator.builds import at_steady_state
from orchestrator.scenario import load
from outgas.files import write_atomically, writing
from units.errors import InputError


def build(
    plant: str | Path = "urban",
    *,
    out: str | Path = "fmu",
    influent: str | Path | None = None,
    set: Mapping[str, object] | None = None,
) -> dict[str, Path]:
    """Write `<unit>.fmu` for each unit, starting at the plant's steady state. Gives the files by unit."""
    scenario = load(plant, influent, set or {}, at_rest=True)
    paths = {name: Path(out, f"{name}.fmu") for name in scenario.plant.units}
    for path in paths.values():
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.exists() and not is_ours(path):
                raise InputError(f"{path}: was not written by outgas; move it, or choose another --out")
    builds = at_steady_state(scenario)
    with ThreadPoolExecutor(4) as pool:
        for name, files in zip(builds, pool.map(lambda unit: unit.pythonfmu_files(), builds.values()), strict=True):
            write_atomically(paths[name], archive(files))
    return paths
