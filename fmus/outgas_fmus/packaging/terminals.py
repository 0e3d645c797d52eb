"""terminalsAndIcons.xml of FMI 3: each water port as a terminal, which an importer connects with one line."""

from xml.etree.ElementTree import Element, SubElement

from outgas_fmus.packaging.description import xml_bytes
from outgas_units.core.model import Model, mean_name

# Members match by name. `plug` would ask for all of them at both ends, but only some ports carry the extras.
WATER = {"matchingRule": "bus", "terminalKind": "_outgas_water"}
# The flow too is equal at both ends. Streams join in a mixer, which also mixes what they carry; a sum of flows would not.
MEMBER = {"variableKind": "signal"}


def terminals(model: Model) -> bytes:
    root = Element("fmiTerminalsAndIcons", fmiVersion="3.0")
    parent = SubElement(root, "Terminals")
    groups = {
        "Water in": model.inlets,
        "Water out": model.outlets,
        "Water out, as its mean over the last step": {mean_name(port): names for port, names in model.outlets.items()},
    }
    for description, ports in groups.items():
        for port, names in ports.items():
            terminal = SubElement(parent, "Terminal", name=port, description=description)
            terminal.attrib |= WATER
            for name in names:
                SubElement(terminal, "TerminalMemberVariable", MEMBER, variableName=f"{port}.{name}", memberName=name)
    return xml_bytes(root)
