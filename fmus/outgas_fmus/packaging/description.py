"""modelDescription.xml, with the units, ranges and dependencies that pythonfmu leaves out."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from outgas_fmus.codegen.layout import FINITE, Variable
from outgas_fmus.compile.build import Build
from outgas_fmus.compile.compiler import SYMBOLIC
from outgas_fmus.packaging.dimensions import dimension
from outgas_units.core.constants import DAY
from outgas_units.core.model import Model, mean_name

CAPABILITIES = {
    "canBeInstantiatedOnlyOncePerProcess": "false",
    "canNotUseMemoryManagementFunctions": "true",
    "canGetAndSetFMUstate": "true",
    "canSerializeFMUstate": "true",
    # True would be apt for pythonfmu, but some importers then refuse the FMU.
    "needsExecutionTool": "false",
}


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


def _dependencies(model: Model) -> dict[str, list[str]]:
    """The parameters, inputs and states that each output and derivative follows at once."""
    found = defaultdict(list, {name: [name] for name in model.states})
    with SYMBOLIC:
        equations = model.equations()
        for result, followers in enumerate(([f"der({name})" for name in model.states], list(model.outputs))):
            for argument, names in enumerate(([*model.parameters], [*model.inputs], [*model.states])):
                for row, column in zip(*equations.jac_sparsity(result, argument).get_triplet(), strict=True):
                    found[followers[row]].append(names[column])
    # A mean is the present value during initialisation, and in Model Exchange.
    return found | {mean_name(name): found[name] for name in model.outputs}


def _scalar(parent: Element, build: Build, variable: Variable, reference: int) -> Element:
    attributes = {
        "name": variable.name,
        "valueReference": str(reference),
        "description": printable(variable.description),
    }
    real = {"unit": variable.unit}
    if variable.role == "input" or variable.name in build.driven:
        attributes["causality"] = "input"
    elif variable.role == "parameter":
        attributes |= {"causality": "parameter", "variability": "tunable" if variable.tunable else "fixed"}
    elif variable.role == "state":
        attributes |= {
            "causality": "output" if build.model.states[variable.name].recorded else "local",
            "initial": "exact",
        }
    elif variable.role != "derivative":
        attributes["causality"] = "output"
    if variable.role in ("parameter", "input", "state"):
        real["start"] = repr(variable.start)
    if variable.range != FINITE:
        real |= {"min": repr(variable.range[0]), "max": repr(variable.range[1])}
    element = SubElement(parent, "ScalarVariable", attributes)
    SubElement(element, "Real", real)
    return element


def _structure(root: Element, build: Build, elements: list[Element], with_states: bool) -> None:
    index = {element.attrib["name"]: position for position, element in enumerate(elements, 1)}
    outputs = [element.attrib["name"] for element in elements if element.get("causality") == "output"]
    derivatives = [name for name in index if name.startswith("der(")]
    for name in derivatives:
        elements[index[name] - 1][0].set("derivative", str(index[name[4:-1]]))
    known = {*build.model.inputs, *build.driven, *(build.model.states if with_states else ())}
    dependencies = _dependencies(build.model)
    calculated = sorted(
        (name for name in outputs + derivatives if name not in build.model.states), key=index.__getitem__
    )

    structure = SubElement(root, "ModelStructure")
    for title, names in (("Outputs", outputs), ("Derivatives", derivatives), ("InitialUnknowns", calculated)):
        section = SubElement(structure, title) if names else structure
        for name in names:
            unknown = SubElement(section, "Unknown", index=str(index[name]))
            if title != "InitialUnknowns":
                unknown.set(
                    "dependencies", " ".join(str(index[other]) for other in dependencies[name] if other in known)
                )


def describe(build: Build, source_files: Sequence[str] = ()) -> bytes:
    """With source files the FMU is native, and offers Model Exchange as well."""
    root = Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        generationTool=f"outgas {version('outgas')}"
        + ("" if source_files else f" with PythonFMU {version('pythonfmu')}"),
        modelName=printable(build.name),
        guid=build.guid,
        description=printable(build.model.description),
        variableNamingConvention="structured",
        numberOfEventIndicators="0",
    )
    interfaces = {"ModelExchange": "completedIntegratorStepNotNeeded"} if source_files else {}
    for interface, flag in (interfaces | {"CoSimulation": "canHandleVariableCommunicationStepSize"}).items():
        element = SubElement(root, interface, {"modelIdentifier": build.identifier, flag: "true", **CAPABILITIES})
        if source_files:
            SubElement(element, "SourceFiles").extend(Element("File", name=name) for name in source_files)
    listed = {reference: v for reference, v in enumerate(build.variables) if source_files or v.role != "derivative"}
    unit_definitions(SubElement(root, "UnitDefinitions"), (variable.unit for variable in listed.values()))
    SubElement(SubElement(root, "LogCategories"), "Category", name="logStatusError")
    SubElement(root, "DefaultExperiment", startTime="0", stopTime=str(DAY), stepSize="900")

    parent = SubElement(root, "ModelVariables")
    elements = [_scalar(parent, build, variable, reference) for reference, variable in listed.items()]
    failure = {"description": "Why the last call failed; empty if none has", "variability": "discrete"}
    SubElement(SubElement(parent, "ScalarVariable", failure, name="failure", valueReference="0"), "String")
    _structure(root, build, elements, bool(source_files))
    return xml_bytes(root)
