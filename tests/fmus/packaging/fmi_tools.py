"""Exported FMUs, built once for each test process, and the importers that run them in processes of their own."""

import json
import os
import tempfile
from functools import cache
from pathlib import Path

import fmpy

import outgas
from outgas_fmus.compile.build import Build
from outgas_fmus.packaging.archives import archive
from outgas_fmus.packaging.package import fmu_files
from support import lag, python

HERE = Path(__file__).parent
DAY = 86400
DAYS = 7
KINDS = ("native", "pythonfmu")
UNITS = (
    *("sewer", "bypass", "primary", "reactor", "settler"),
    *("thickener", "digester", "dewatering", "storage", "accountant"),
)


@cache
def _scratch():
    return tempfile.TemporaryDirectory(prefix="outgas-fmi-")


@cache
def urban(kind):
    """The units as one of `KINDS` or as `fmi3`, and with the native ones the SSP of a week."""
    native = {"native": True, "ssp": True, "days": DAYS, "step": "1min"}
    options = {"native": native, "pythonfmu": {}, "fmi3": {"fmi": 3}}[kind]
    return outgas.build("urban", out=Path(_scratch().name, kind), **options)


@cache
def lag_fmu(kind):
    path = Path(_scratch().name, f"lag-{kind}.fmu")
    path.write_bytes(archive(fmu_files(Build(lag(), "lag", fmi=3 if kind == "fmi3" else 2), kind == "native")))
    return path


def variables(path):
    return {v.name: v for v in fmpy.read_model_description(path, validate=False).modelVariables}


def apart(function, *arguments):
    """Call a module's function in a new process, which must end cleanly. Arguments and result travel as JSON."""
    code = f"""
    import json, sys
    from {function.__module__} import {function.__name__} as function
    print("\\nresult:", json.dumps(function(*json.loads(sys.argv[1]))), flush=True)
    """
    with tempfile.TemporaryDirectory() as scratch:
        env = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (HERE, HERE.parent))), "TMPDIR": scratch}
        printed = python(code, json.dumps(arguments, default=str), env=env)
    return json.loads(printed.partition("\nresult:")[2].splitlines()[0])
