"""Matches a foreign FMU's variables to those of the unit that it replaces, and lists all that does not fit."""

from dataclasses import dataclass, replace

from outgas_orchestrator.foreign import conventions
from outgas_orchestrator.foreign.explaining import explained
from outgas_orchestrator.foreign.fmu import Foreign
from outgas_orchestrator.foreign.ports import match_ports
from outgas_orchestrator.foreign.values import DOUBLES, Variable
from outgas_units.accounting.ledger import REPORTS, Accountant
from outgas_units.core.errors import nearest
from outgas_units.core.model import NAME, Input, Model, Output
from outgas_units.core.notices import Notice
from outgas_units.core.parameter import ANY, Parameter, assumed
from outgas_units.treatment.aeration.stripping import GASES

MISLABELLED = {("k_sediment", "1")}
"""Parameters whose unit is wrong in the FMUs of an earlier release. Their values are right."""


@dataclass(frozen=True)
class Discrete(Parameter):
    """An integer, a boolean or an enumeration."""

    variable: Variable | None = None

    def problem(self, value: float) -> str | None:
        return self.variable.problem(value) if self.variable else None


def _keep_what_it_has(fmu: Foreign, stand_in: Model | None) -> None:
    """Of our other outputs, inputs and recorded states, and of the ledger's reports."""
    m = fmu.model
    ported = [f"{port}.{name}" for port, names in (m.inlets | m.outlets).items() for name in names]
    offered = dict(m.outputs)
    for name, unit in REPORTS.items():
        gas = GASES.get(name.removeprefix("gas."))
        offered.setdefault(name, Output(0.0, unit, name, averaged=True, books=gas.books if gas else {}))
    m.outputs = {name: y for name, y in offered.items() if name in ported or fmu.bind_output(name, y)}
    m.inputs = {name: u for name, u in m.inputs.items() if name in ported or fmu.bind(name, u.unit, "input")}
    m.states = {name: x for name, x in m.states.items() if x.recorded and fmu.bind(name, x.unit, "output", "local")}
    m.alarms = [alarm for alarm in m.alarms if alarm.variable in m.states]
    m.initial, m.at_rest = [], {}
    if stand_in:
        expected = [*stand_in.outputs, *stand_in.unmodelled]
    else:
        # Nothing says that a unit with water emits nothing.
        expected = ["gas.N2O", "gas.CH4"] if m.outlets else []
    m.unmodelled = [name for name in REPORTS if name in expected and name not in m.outputs]


def _is_itemised(fmu: Foreign, stand_in: Model) -> bool:
    outputs = fmu.model.outputs
    return (
        not fmu.passed + fmu.dropped
        and any(name.startswith("held.") for name in outputs)
        and all(name in outputs for name, y in stand_in.outputs.items() if y.books or name.startswith("held."))
        and not {name for name in fmu.variables if name.startswith(("balance.", "N2O."))} - outputs.keys()
    )


def _about(variable: Variable) -> str:
    items = ", ".join(f"{n} = {word}" for word, n in list(variable.items.items())[:20])
    return " ".join(filter(None, (variable.declared.description, items and f"({items})")))


def _adopt_setting(fmu: Foreign, ours: str, variable: Variable, known: Parameter | None) -> None:
    """An input or parameter, at the FMU's own start value. `known` is the stand-in's parameter of that name."""
    declared = variable.declared
    if known and (ours, declared.unit) in MISLABELLED:
        known = replace(known, unit=declared.unit)
    unit, about = known.unit if known else declared.unit or "", _about(variable)
    fmu.bind(ours, unit, variable.causality)
    factor, offset = fmu.conversions[ours]
    start = (variable.start_number - offset) / factor
    if variable.causality == "input":
        fmu.model.inputs[ours] = Input(start, unit, about)
        return
    source = known.source if known and start == known.value else assumed(f"the value in {fmu.path.name}")
    low, high = sorted((end - offset) / factor for end in variable.range)
    if variable.real:
        base = known or Parameter(ours, start, unit, about, source, ANY if variable.type in DOUBLES else (low, high))
    else:
        base = Discrete(ours, start, unit, about, source, (low, high), variable=variable)
    fmu.model.parameters[ours] = replace(base, value=start, source=source, tunable=declared.variability == "tunable")


def _adopt_its_own(fmu: Foreign, with_outputs: bool) -> None:
    """Its parameters and its other inputs and outputs become the unit's."""
    m = fmu.model
    known, m.parameters = m.parameters, {}
    taken, of_inlets = {*fmu.names.values(), *fmu.mapped.values()}, tuple(f"{port}." for port in m.inlets)
    for ours in [*fmu.mapped, *(name for name in fmu.variables if name not in taken)]:
        variable = fmu.find(ours, "parameter", "input", "output")
        if variable is None or ours in fmu.names or not NAME.fullmatch(ours) or ours.startswith(of_inlets):
            continue
        if variable.causality != "output":
            _adopt_setting(fmu, ours, variable, known.get(ours))
        elif with_outputs and "_mean" not in ours.partition(".")[0] and ours not in m.outputs:
            # The mean of a count or a choice would be neither.
            averaged = variable.real and not ours.startswith("held.")
            unit, about = variable.declared.unit or "", _about(variable)
            m.outputs[ours] = Output(0.0, unit, about, averaged, recorded=not variable.real)
            fmu.bind_output(ours, m.outputs[ours])


def _check_keys(fmu: Foreign) -> None:
    for ours, theirs in fmu.mapped.items():
        if theirs not in fmu.variables:
            why = explained(fmu, theirs, "parameter", "input", "output")
            fmu.misfit(f"map.{ours}: " + (why or f"it has no variable {theirs!r}; {nearest(theirs, fmu.variables)}"))
        elif ours not in fmu.names:
            fmu.misfit(f"map.{ours}: the unit has no such variable, or {theirs!r} has the wrong causality for it")
    real = {ours: theirs for ours, theirs in fmu.names.items() if fmu.variables[theirs].real}
    # Where a port does not fit, each of its factors would be one more message.
    fits = not fmu.problems
    for name, setting in fmu.keys.factors.items():
        if name not in (*real, *real.values()) and fits:
            why = f"{name[:80]!r} is not among the real numbers that are exchanged; {nearest(name, real)}"
            fmu.problems.append(f"{setting.place}: {why}")
        elif real.get(name, name) != name and real[name] in fmu.keys.factors:
            fmu.problems.append(f"{setting.place}: is given twice, also as {fmu.keys.factors[real[name]].place}")
    if (outflow := fmu.keys.options.get("outflow")) and not fmu.model.outlets:
        fmu.problems.append(f"{outflow.place}: has no effect, since the unit has no outlet")


def _doubt_seconds(fmu: Foreign) -> None:
    """A model in days would run 86 400 times too fast, and look plausible."""
    library = conventions.recognised(fmu.variables)
    if not library or "time_unit" in fmu.keys.options or fmu.convention or fmu.per_second != 1:
        return
    doubt = (
        f"has the names of the Modelica library {library.name}, whose models count days even where the FMU declares "
        f'seconds. Set {fmu.name}.convention = "{library.name}", or {fmu.name}.time_unit to "d" or "s"'
    )
    if fmu.recent or fmu.loose:
        # First, since it is the cure of most of the others.
        fmu.problems.insert(0, f"{fmu.place}: {doubt}")
    else:
        text = f"{fmu.name} may run 86 400 times too fast, since it is stepped in seconds. {fmu.path.name} {doubt}."
        fmu.warnings.append(Notice("time_unit", text))


def match(fmu: Foreign, stand_in: Model | None) -> None:
    match_ports(fmu, stand_in)
    _doubt_seconds(fmu)
    _keep_what_it_has(fmu, stand_in)
    fmu.itemised = stand_in is not None and _is_itemised(fmu, stand_in)
    if isinstance(stand_in, Accountant):
        # A line that it lacks is not modelled, so an earlier release's accountant still fits.
        needed = [name for name in stand_in.outputs if name.startswith(("total.", "index.", "cost."))]
        lacking = [name for name in (*stand_in.inputs, *needed) if name not in fmu.names]
        if lacking:
            fmu.misfit(f"lacks {len(lacking)} of the accountant's variables, such as {', '.join(lacking[:4])}")
    _adopt_its_own(fmu, with_outputs=stand_in is None)
    _check_keys(fmu)
