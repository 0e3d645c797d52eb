"""Says why a variable that a foreign FMU has cannot be used as the plant file asks."""

from outgas_orchestrator.foreign import values
from outgas_orchestrator.foreign.fmu import Foreign
from outgas_units.core.model import NAME

CAUSALITIES = {
    "parameter": "a parameter",
    "input": "an input",
    "output": "an output",
    "local": "a local variable",
    "independent": "the time",
    "calculatedParameter": "a calculated parameter",
    "structuralParameter": "a structural parameter",
}


def _why(fmu: Foreign, name: str, causalities: tuple[str, ...]) -> str | None:
    every = fmu.description.modelVariables
    found = fmu.variables[name].declared if name in fmu.variables else None
    declared = found or next(
        (v for v in every if name == v.name or (v.dimensions and name.startswith(f"{v.name}["))), None
    )
    if declared is None:
        return None
    if why := values.left_out(declared):
        return why
    if declared.causality not in causalities:
        wanted = " or ".join(CAUSALITIES[causality] for causality in causalities)
        return f"is {CAUSALITIES.get(declared.causality, declared.causality)}, and this needs {wanted}"
    if declared.type == "String":
        return "is a string, which can only be given a value, under its own name"
    if not found:
        elements = [element for element, v in fmu.variables.items() if v.declared is declared] or ["none"]
        return f"{'is' if name == declared.name else 'lies outside'} an array, of {elements[0]} to {elements[-1]}"
    if ours := next((ours for ours, theirs in fmu.names.items() if theirs == name), None):
        linked = ours.partition(".")[0] in fmu.model.inlets
        return f"is {ours} here" + (", which a link feeds" if linked else "")
    if not NAME.fullmatch(name):
        return f'has a name that a plant cannot use; give it another, as map.other = "{name}"'
    return "is not among the variables of this kind of unit"


def explained(fmu: Foreign, name: str, *causalities: str) -> str | None:
    """None if it has no variable of this name."""
    why = _why(fmu, name, causalities)
    return why and f"{name} of {fmu.path.name} {why}"
