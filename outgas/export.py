"""`build`: a plant as FMU files, or as an SSP archive."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from outgas.output.files import not_ours, write_together, writing
from outgas_fmus.compile.build import Build
from outgas_fmus.packaging.archives import archive, is_ours
from outgas_fmus.packaging.native import check_platforms
from outgas_fmus.packaging.package import fmu_files, pythonfmu_has_binary
from outgas_influent.tables.frames import TableSource
from outgas_orchestrator.export import builds
from outgas_orchestrator.export import ssp as system_structure
from outgas_orchestrator.plant.files.plantfile import PlantSource
from outgas_orchestrator.scenario.scenario import load
from outgas_units.core.errors import InputError


def _check_writable(paths: Iterable[Path]) -> None:
    for path in paths:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.exists() and not is_ours(path):
                raise not_ours(path)


def _pack(parts: Mapping[str, Build], native: bool, targets: Sequence[str]) -> dict[str, bytes]:
    with ThreadPoolExecutor(4) as pool:
        archives = pool.map(lambda part: archive(fmu_files(part, native, targets)), parts.values())
        return dict(zip(parts, archives, strict=True))


def build(
    plant: PlantSource = "urban",
    *,
    out: str | Path = "fmu",
    native: bool = False,
    platforms: Sequence[str] | str = (),
    ssp: bool = False,
    whole: bool = False,
    influent: "TableSource | None" = None,
    start: float | None = None,
    days: float | None = None,
    step: str | None = None,
    set: Mapping[str, object] | None = None,
) -> dict[str, Path]:
    """Write each unit of a plant as an FMU that starts at the plant's steady state.

    Args:
        plant: A shipped plant's name, or a plant file.
        out: The folder for the files.
        native: Write FMUs that need no Python, and that offer Model Exchange too.
        platforms: Cross-build native FMUs for "linux", "windows", "macos" or "all".
        ssp: Also write `<plant>.ssp`, with the influent of the period in it.
        whole: Write the fused plant as `<plant>.fmu`, in place of the units.
        influent, start, days, set: As for `run`. The steady state is that on the mean of those days.
        step: That of the influent's table in the SSP archive.

    Returns:
        The files, by their names without `.fmu`.

    >>> [path.name for path in outgas.build("bsm1", native=True).values()]
    ['reactor.fmu', 'settler.fmu', 'accountant.fmu']
    """
    targets = check_platforms(platforms.replace(",", " ").split() if isinstance(platforms, str) else platforms)
    native = native or bool(targets) or not pythonfmu_has_binary()
    if step is not None and not ssp:
        raise InputError("--step: has no effect without --ssp; an FMU takes the steps that its importer gives it")
    scenario = load(plant, influent, set, at_rest=not ssp, start=start, days=days, step=step)
    name = scenario.plant.name
    paths = {unit: Path(out, f"{unit}.fmu") for unit in ([name] if whole else scenario.plant.units)}
    if ssp:
        paths[f"{name}.ssp"] = Path(out, f"{name}.ssp")
    _check_writable(paths.values())

    known = builds.at_rest(scenario)
    parts = {name: builds.whole_build(scenario, known)} if whole else builds.unit_builds(scenario, known)
    contents = _pack(parts, native, targets)
    if ssp:
        components, connections = system_structure.system(scenario, known)
        files = {
            f"resources/{component}.fmu": content for component, content in _pack(components, native, targets).items()
        }
        files["SystemStructure.ssd"] = system_structure.structure(scenario, components, connections)
        contents[f"{name}.ssp"] = archive(files)
    write_together({paths[key]: content for key, content in contents.items()})
    return paths
