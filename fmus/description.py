"""modelDescription.xml, with the units, ranges and dependencies that pythonfmu leaves out."""

from collections import defaultdict
from collections.abc import Sequence
from importlib.metadata import version
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from fmus.compiler import SYMBOLIC
from fmus.dimensions import dimension
from fmus.layout import FINITE, Variable
from units.model import Model, mean_name

CAPABILITIES = {
    "canBeInstantiatedOnlyOncePerProcess": "false",
    "canNotUseMemoryManagementFunctions": "true",
    "canGetAndSetFMUstate": "true",
    "canSerializeFMUstate": "true",
    # True would be apt for pythonfmu, but some importers then refuse the FMU.
    "needsExecutionTool": "false",
}


def _dependencies(model: Model) -> dict[str, list[str]]:
    """The inputs that each output follows at once. A mean does so during initialisation."""
    with SYMBOLIC:
        rows, columns = model.equations().jac_sparsity(1, 1).get_triplet()
    outputs, inputs = list(model.outputs), list(model.inputs)
    found = defaultdict(list)
    for row, column in zip(rows, columns, strict=True):
        found[outputs[row]].append(inputs[column])
        found[mean_name(outputs[row])].append(inputs[column])
    return found


def _unit_definitions(root: Element, units: set[str]) -> None:
    definitions = SubElement(root, "UnitDefinitions")
    for unit in sorted(units):
        element = SubElement(definitions, "Unit", name=unit)
        if known := dimension(unit):
            exponents = {base: str(n) for base, n in known.exponents.items()}
            SubElement(element, "BaseUnit", exponents, factor=repr(known.factor), offset=repr(known.offset))


def _scalar(parent: Element, model: Model, variable: Variable, reference: int) -> Element:
    attributes = {"name": variable.name, "valueReference": str(reference), "description": variable.description}
    real = {"unit": variable.unit}
    if variable.role == "parameter":
        attributes |= {"causality": "parameter", "variability": "tunable" if variable.tunable else "fixed"}
    elif variable.role == "input":
        attributes["causality"] = "input"
    elif variable.role == "state":
        attributes |= {"causality": "output" if model.states[variable.name].recorded else "local", "initial": "exact"}
    else:
        attributes["causality"] = "output"
    if variable.role in ("parameter", "input", "state"):
        real["start"] = repr(variable.start)
    if variable.range != FINITE:
        real |= {"min": repr(variable.range[0]), "max": repr(variable.range[1])}
    element = SubElement(parent, "ScalarVariable", attributes)
    SubElement(element, "Real", real)
    return element


def describe(model: Model, name: str, identifier: str, variables: Sequence[Variable], guid: str) -> bytes:
    root = Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=name,
        guid=guid,
        description=model.description,
        generationTool=f"outgas {version('outgas')} with PythonFMU {version('pythonfmu')}",
        variableNamingConvention="structured",
    )
    SubElement(
        root, "CoSimulation", CAPABILITIES, modelIdentifier=identifier, canHandleVariableCommunicationStepSize="true"
    )
    listed = {reference: variable for reference, variable in enumerate(variables) if variable.role != "derivative"}
    _unit_definitions(root, {variable.unit for variable in listed.values()})
    SubElement(SubElement(root, "LogCategories"), "Category", name="logStatusError")
    SubElement(root, "DefaultExperiment", startTime="0", stopTime="86400", stepSize="900")

    parent = SubElement(root, "ModelVariables")
    elements = [_scalar(parent, model, variable, reference) for reference, variable in listed.items()]
    failure = {"description": "Why the last call failed; empty if none has", "variability": "discrete"}
    SubElement(SubElement(parent, "ScalarVariable", failure, name="failure", valueReference="0"), "String")

    index = {element.attrib["name"]: str(position) for position, element in enumerate(elements, 1)}
    outputs = [element.attrib for element in elements if element.get("causality") == "output"]
    dependencies = _dependencies(model)
    structure = SubElement(root, "ModelStructure")
    section = SubElement(structure, "Outputs")
    for output in outputs:
        followed = " ".join(index[name] for name in dependencies[output["name"]])
        SubElement(section, "Unknown", index=index[output["name"]], dependencies=followed)
    section = SubElement(structure, "InitialUnknowns")
    for output in outputs:
        if "initial" not in output:
            SubElement(section, "Unknown", index=index[output["name"]])
    for section in [section for section in structure if len(section) == 0]:
        structure.remove(section)
    indent(root)
    return tostring(root, "UTF-8", xml_declaration=True)
