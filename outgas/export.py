"""`build`: a plant as FMU files, or as an SSP archive."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from outgas.output.files import write_together, writing
from outgas_fmus.compile.build import Build
from outgas_fmus.packaging.archives import archive, is_ours
from outgas_fmus.packaging.native import check_platforms
from outgas_fmus.packaging.package import fmu_files, pythonfmu_has_binary
from outgas_orchestrator.export import builds
from outgas_orchestrator.export import ssp as system_structure
from outgas_orchestrator.scenario.scenario import load
from outgas_units.core.errors import InputError


def build(
    plant: str | Path = "urban",
    *,
    out: str | Path = "fmu",
    native: bool = False,
    platforms: Sequence[str] | str = (),
    ssp: bool = False,
    whole: bool = False,
    influent: str | Path | None = None,
    start: float | None = None,
    days: float | None = None,
    step: str | None = None,
    set: Mapping[str, object] | None = None,
) -> dict[str, Path]:
    """Write `<unit>.fmu` for each unit, starting at the plant's steady state. Gives the files by name, without `.fmu`.

    `native` FMUs need no Python; naming `platforms` (linux, windows, macos or all) makes them so. `ssp` adds
    `<plant>.ssp`, with the influent of the period in it. `whole` writes the fused plant as `<plant>.fmu` in place of the units.
    """
    targets = check_platforms(platforms.replace(",", " ").split() if isinstance(platforms, str) else platforms)
    native = native or bool(targets) or not pythonfmu_has_binary()
    if step is not None and not ssp:
        raise InputError("--step: has no effect without --ssp; an FMU takes the steps that its importer gives it")
    scenario = load(plant, influent, set or {}, not ssp, start=start, days=days, step=step)
    name = scenario.plant.name
    paths = {unit: Path(out, f"{unit}.fmu") for unit in ([name] if whole else scenario.plant.units)}
    paths |= {f"{name}.ssp": Path(out, f"{name}.ssp")} if ssp else {}
    for path in paths.values():
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.exists() and not is_ours(path):
                raise InputError(f"{path}: was not written by outgas; move it, or choose another --out")

    def pack(parts: Mapping[str, Build]) -> dict[str, bytes]:
        with ThreadPoolExecutor(4) as pool:
            return dict(
                zip(
                    parts, pool.map(lambda part: archive(fmu_files(part, native, targets)), parts.values()), strict=True
                )
            )

    known = builds.at_rest(scenario)
    contents = pack({name: builds.whole_build(scenario, known)} if whole else builds.unit_builds(scenario, known))
    if ssp:
        components, connections = system_structure.system(scenario, known)
        files = {f"resources/{component}.fmu": content for component, content in pack(components).items()}
        files["SystemStructure.ssd"] = system_structure.structure(scenario, components, connections)
        contents[f"{name}.ssp"] = archive(files)
    write_together({paths[key]: content for key, content in contents.items()})
    return paths
