"""Lists every public name of the installed outgas, through its public interface alone."""

import inspect
import re
import subprocess
import sys
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import outgas

INPUTS = Path(__file__).parent / "inputs"
PLANTS = ("urban", "bsm2", "bsm2-closed", "bsm2e", "bsm1", "bsm1-asmg1", "sbr", "ditch", "uct", "sharon")
KINETICS = (
    "asm1", "asmg1", "asmn", "bsm2e", "aob-a", "aob-a1", "aob-b", "aob-b1", "aob-c", "two-pathway", "peng-type", "yu",
)  # fmt: skip
COMMANDS = (
    "", "run", "steady", "new", "show", "build", "compare", "study", "calibrate", "sewer", "inventory", "measured",
    "influent read", "influent generate",
)  # fmt: skip
LOOPS = {"reactor.oxygen_control": [3, 4, 5], "reactor.ammonium_control": 5, "reactor.nitrate_control": 2}


def callables():
    """By dotted name: the public functions and classes, and the methods of those classes."""
    found = {name: getattr(outgas, name) for name in outgas.__all__}
    found |= {f"influent.{name}": getattr(outgas.influent, name) for name in ("read", "generate")}
    found |= {f"modelling.{name}": getattr(outgas.modelling, name) for name in outgas.modelling.__all__}
    for name in ("Result", "modelling.Model", "modelling.Kinetics"):
        found |= {f"{name}.{key}": getattr(found[name], key) for key in dir(found[name]) if not key.startswith("_")}
    return found


def _arguments(function):
    """Those that can be given by position carry it."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        f"{i}:{p.name}" if p.kind is p.POSITIONAL_OR_KEYWORD else "*" if p.kind is p.VAR_POSITIONAL else p.name
        for i, p in enumerate(parameters)
        if p.kind is not p.VAR_KEYWORD and not p.name.startswith("_")
    ]


def python(folder):
    return {name: _arguments(function) for name, function in callables().items()}


def flags(folder):
    def listed(command):
        text = subprocess.check_output([sys.executable, "-m", "outgas", *command.split(), "--help"], text=True)
        return sorted(set(re.findall(r"(?m)(?:^  | / )(--[a-z-]+)", text)))

    return {command: listed(command) for command in COMMANDS}


def parameters(folder):
    tables = {plant: outgas.show(plant) for plant in PLANTS} | {"others": outgas.show(INPUTS / "others.toml")}
    options = {"reactor.lags": True, "reactor.noise": True, "reactor.intermittent": True, "sewer.wet_well": True}
    tables["urban with every option"] = outgas.show("urban", set=LOOPS | options)
    tables |= {f"kinetics {name}": outgas.show(kinetics=name) for name in KINETICS}
    return {name: list(table.index) for name, table in tables.items()}


def _keys(value, path=""):
    if isinstance(value, dict):
        return {f"{path}{key}" for key in value}.union(*(_keys(entry, f"{path}{key}/") for key, entry in value.items()))
    return set().union(*(_keys(entry, path) for entry in value)) if isinstance(value, list) else set()


def results(folder):
    """The keys of each summary, the files of each folder, and the columns of each table."""
    brief = {"days": 0.25, "engine": "fused"}
    runs = {
        "run": outgas.run("urban", out=folder / "run", check_step=True, **brief),
        "run with loops": outgas.run("bsm1", set=LOOPS, **brief),
        "run of others": outgas.run(INPUTS / "others.toml", **brief),
        "steady": outgas.steady("bsm1", out=folder / "steady"),
    }
    found = {f"{name} summary": sorted(_keys(runs[name].summary)) for name in ("run", "steady")}
    found |= {f"{name} series": list(result.timeseries) for name, result in runs.items() if name != "steady"}
    tables = {
        "show": outgas.show("bsm1"),
        "compare": outgas.compare(folder / "run", "bsm1", out=folder / "compare", **brief),
        "calibrate": outgas.calibrate("bsm1", INPUTS / "ammonium.csv", fit=["reactor.mu_A"], days=1, out=folder / "calibrate"),
        "sewer": outgas.sewer(INPUTS / "pipes.csv", out=folder / "sewer"),
        "inventory": outgas.inventory(INPUTS / "plants.csv", out=folder / "inventory"),
        "measured": outgas.measured(INPUTS / "monitoring.csv", nitrogen_load=500, removal=80, out=folder / "measured"),
        "influent read": outgas.influent.read(INPUTS / "lab.csv"),
        "influent generate": outgas.influent.generate(days=1),
    }  # fmt: skip
    for method in ("oat", "local", "morris", "sobol", "uncertainty"):
        samples = {} if method in ("oat", "local") else {"samples": 4}
        options = {"factors": ["f.a", "f.b"], "output": ["f.out.y"], "workers": 1, "out": folder / method}
        tables[method] = outgas.study(method, INPUTS / "plane.toml", **options, **samples)
    found |= {f"{name} summary": sorted(_keys(table.attrs)) for name, table in tables.items()}
    found |= {f"{name} table": list(table) for name, table in tables.items()}
    for path in sorted(folder.glob("*/*.csv")):
        found[f"{path.parent.name}/{path.name}"] = path.read_text().partition("\n")[0].replace('"', "").split(",")
    return found


def fmu_variables(folder):
    found = {}
    for plant, options in (("urban", {}), (INPUTS / "others.toml", {}), ("bsm1", {"whole": True})):
        for name, path in outgas.build(plant, out=folder / Path(plant).stem, native=True, **options).items():
            description = ElementTree.fromstring(zipfile.ZipFile(path).read("modelDescription.xml"))
            found[f"{Path(plant).stem} {name}"] = [v.get("name") for v in description.iter("ScalarVariable")]
    return found


LISTS = (python, flags, parameters, results, fmu_variables)
