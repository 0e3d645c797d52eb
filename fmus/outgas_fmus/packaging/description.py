"""modelDescription.xml of FMI 2.0 and 3.0, with the units, ranges and dependencies that pythonfmu leaves out."""

from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from outgas_fmus.codegen.layout import Variable
from outgas_fmus.compile.build import Build
from outgas_fmus.packaging.dimensions import dimension
from outgas_fmus.packaging.structure import TIME, structure
from outgas_units.core.constants import DAY
from outgas_units.core.model import FINITE

CAPABILITIES = {
    2: {"canNotUseMemoryManagementFunctions": "true", "canGetAndSetFMUstate": "true", "canSerializeFMUstate": "true"},
    3: {"canGetAndSetFMUState": "true", "canSerializeFMUState": "true"},
}
# pythonfmu does need an execution tool, but some importers refuse an FMU that says so.
NEEDS = {"canBeInstantiatedOnlyOncePerProcess": "false", "needsExecutionTool": "false"}
EXCHANGE = {2: {"completedIntegratorStepNotNeeded": "true"}, 3: {"needsCompletedIntegratorStep": "false"}}
STEPPING = {"canHandleVariableCommunicationStepSize": "true"}
LOG_CATEGORIES = ("logStatusError", "logStatusDiscard")
FAILURE = {"description": "Why the last call failed; empty if none has", "variability": "discrete"}


def printable(text: str) -> str:
    """XML cannot hold control characters, even escaped."""
    return "".join(c if c.isprintable() else " " for c in text)


def xml_bytes(root: Element) -> bytes:
    indent(root)
    return tostring(root, "UTF-8", xml_declaration=True)


def unit_definitions(parent: Element, units: Iterable[str], prefix: str = "") -> None:
    for unit in sorted(set(units)):
        element = SubElement(parent, f"{prefix}Unit", name=unit)
        known = dimension(unit)
        if known or prefix:
            exponents = {base: str(n) for base, n in known.exponents.items()} if known else {}
            scale = {"factor": repr(known.factor), "offset": repr(known.offset)} if known else {}
            SubElement(element, f"{prefix}BaseUnit", exponents | scale)


def _role(build: Build, variable: Variable) -> dict[str, str]:
    if variable.role == "input" or variable.name in build.driven:
        return {"causality": "input"}
    if variable.role == "parameter":
        return {"causality": "parameter", "variability": "tunable" if variable.tunable else "fixed"}
    if variable.role == "state":
        return {"causality": "output" if build.model.states[variable.name].recorded else "local", "initial": "exact"}
    return {} if variable.role == "derivative" else {"causality": "output"}


def _real(variable: Variable, numbers: Mapping[str, str]) -> dict[str, str]:
    real = {"unit": variable.unit, "nominal": repr(variable.nominal)}
    if variable.role in ("parameter", "input", "state"):
        real["start"] = repr(variable.start)
    if variable.role == "derivative":
        real["derivative"] = numbers[variable.name[len("der(") : -1]]
    bounds = zip(("min", "max"), variable.range, strict=True)
    return real | {side: repr(bound) for side, bound in bounds if bound not in FINITE}


def _free(name: str, taken: Mapping[str, str]) -> str:
    """A user's own unit may have a variable of this name."""
    return _free(f"{name}_", taken) if name in taken else name


def _variables(root: Element, build: Build, listed: Mapping[int, Variable], numbers: Mapping[str, str]) -> None:
    parent = SubElement(root, "ModelVariables")
    for reference, variable in listed.items():
        about = {
            "name": variable.name,
            "valueReference": str(reference),
            "description": printable(variable.description),
        }
        about |= _role(build, variable)
        if build.fmi == 2:
            SubElement(SubElement(parent, "ScalarVariable", about), "Real", _real(variable, numbers))
        else:
            SubElement(parent, "Float64", about | _real(variable, numbers))
    failure = {"name": _free("failure", numbers), **FAILURE}
    if build.fmi == 2:
        SubElement(SubElement(parent, "ScalarVariable", failure, valueReference="0"), "String")
    else:
        time = {"name": _free("time", numbers), "valueReference": numbers[TIME], "causality": "independent"}
        SubElement(parent, "Float64", time, unit="s", nominal=repr(float(DAY)))
        SubElement(parent, "String", failure, valueReference=str(len(listed) + 1))


def _structure(root: Element, build: Build, numbers: Mapping[str, str], exchange: bool) -> None:
    parent = SubElement(root, "ModelStructure")
    titles = {
        2: ("Outputs", "Derivatives", "InitialUnknowns"),
        3: ("Output", "ContinuousStateDerivative", "InitialUnknown"),
    }
    for title, unknowns in zip(titles[build.fmi], structure(build, exchange), strict=True):
        section = SubElement(parent, title) if unknowns and build.fmi == 2 else parent
        tag, key = ("Unknown", "index") if build.fmi == 2 else (title, "valueReference")
        for name, knowns in unknowns.items():
            SubElement(section, tag, {key: numbers[name]}, dependencies=" ".join(numbers[known] for known in knowns))


def _root(build: Build, native: bool) -> Element:
    # `is_ours` reads only the beginning, so the tool comes before any text of the user's.
    tool = f"outgas {version('outgas')}" + ("" if native else f" with PythonFMU {version('pythonfmu')}")
    root = Element("fmiModelDescription", fmiVersion=f"{build.fmi}.0", generationTool=tool)
    root.attrib |= {"modelName": printable(build.name), "description": printable(build.model.description)}
    root.attrib |= {"variableNamingConvention": "structured"}
    if build.fmi == 2:
        root.attrib |= {"guid": build.guid, "numberOfEventIndicators": "0"}
    else:
        root.attrib |= {"instantiationToken": build.guid}
    return root


def describe(build: Build, source_files: Sequence[str] = ()) -> bytes:
    """With source files the FMU is native, and offers Model Exchange as well."""
    native = bool(source_files)
    root = _root(build, native)
    interfaces = {"ModelExchange": EXCHANGE[build.fmi]} if native else {}
    for interface, flags in (interfaces | {"CoSimulation": STEPPING}).items():
        element = SubElement(root, interface, modelIdentifier=build.identifier)
        element.attrib |= flags | CAPABILITIES[build.fmi] | NEEDS
        if native and build.fmi == 2:
            SubElement(element, "SourceFiles").extend(Element("File", name=name) for name in source_files)

    listed = {reference: v for reference, v in enumerate(build.variables) if native or v.role != "derivative"}
    units = [variable.unit for variable in listed.values()] + (["s"] if build.fmi == 3 else [])
    unit_definitions(SubElement(root, "UnitDefinitions"), units)
    SubElement(root, "LogCategories").extend(Element("Category", name=name) for name in LOG_CATEGORIES)
    SubElement(root, "DefaultExperiment", startTime="0", stopTime=str(DAY), stepSize="900")

    # FMI 2 points at a variable by its place in the list, counted from 1, and FMI 3 by its value reference.
    names = [*(variable.name for variable in listed.values()), TIME]
    numbers = {name: str(number) for number, name in enumerate(names, 1 if build.fmi == 2 else 0)}
    _variables(root, build, listed, numbers)
    _structure(root, build, numbers, native)
    return xml_bytes(root)


def describe_sources(build: Build, source_files: Sequence[str]) -> bytes:
    """buildDescription.xml, in which FMI 3 lists the files to compile."""
    root = Element("fmiBuildDescription", fmiVersion="3.0")
    configuration = SubElement(root, "BuildConfiguration", modelIdentifier=build.identifier)
    files = SubElement(configuration, "SourceFileSet", language="C99")
    files.extend(Element("SourceFile", name=name) for name in source_files)
    return xml_bytes(root)
