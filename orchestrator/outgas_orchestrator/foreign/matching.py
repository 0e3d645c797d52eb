"""Matches a foreign FMU's variables to those of the unit that it replaces, and lists all that does not fit."""

import re
from dataclasses import replace
from typing import Any

from outgas_orchestrator.foreign.fmu import Foreign
from outgas_units.accounting.ledger import REPORTS, Accountant
from outgas_units.core import water
from outgas_units.core.errors import nearest
from outgas_units.core.model import NAME, Input, Model, Output
from outgas_units.core.parameter import ANY, Parameter, assumed
from outgas_units.treatment.aeration.stripping import GASES

MISLABELLED = {("k_sediment", "1")}
"""Parameters whose unit is wrong in the FMUs of an earlier release. Their values are right."""


def _ports(fmu: Foreign, causality: str) -> list[str]:
    flows = [name[:-2] for name in (*fmu.variables, *fmu.mapped) if re.fullmatch(r"[A-Za-z]\w*\.Q", name, re.ASCII)]
    ports = dict.fromkeys(port for port in (*flows, *fmu.patterns) if not port.endswith("_mean"))
    return [port for port in ports if port not in ("biogas", "chemical") and fmu.find(f"{port}.Q", causality)]


def _declare_ports(fmu: Foreign) -> None:
    """An FMU that replaces nothing has a port for each flow."""
    for port in _ports(fmu, "input"):
        fmu.model.inlet(port, extras=[name for name in water.EXTRAS if fmu.find(f"{port}.{name}", "input")])
    for port in _ports(fmu, "output"):
        extras = [name for name in water.EXTRAS if fmu.find(f"{port}.{name}", "output")]
        fmu.model.outlet(port, dict.fromkeys((*water.VARIABLES, *extras), 0.0))


def _match_ports(fmu: Foreign) -> None:
    m = fmu.model
    for port in fmu.patterns.keys() - {*m.inlets, *m.outlets}:
        fmu.misfit(f"ports.{port}: the unit has no such port, or the FMU no flow by that pattern")

    def matched(port: str, names: tuple[str, ...], inlet: bool) -> tuple[str, ...]:
        def has(name: str) -> bool:
            key = f"{port}.{name}"
            return fmu.bind(key, m.inputs[key].unit, "input") if inlet else fmu.bind_output(key, m.outputs[key])

        lacking = [name for name in names if name not in fmu.passed + fmu.dropped and not has(name)]
        if missing := [name for name in lacking if name not in water.EXTRAS]:
            fmu.misfit(
                f"has no {'inputs' if inlet else 'outputs'} for {port}: {', '.join(missing)}. Name them under `ports` "
                "or `map`, or list the components that it lacks under `pass` or `drop`"
            )
        return tuple(name for name in names if name in water.PORT or name not in lacking)

    m.inlets = {port: matched(port, names, True) for port, names in m.inlets.items()}
    m.outlets = {port: matched(port, names, False) for port, names in m.outlets.items()}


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


def _adopt_setting(fmu: Foreign, ours: str, variable: Any, known: Parameter | None) -> None:
    """An input or parameter, at the FMU's own start value. `known` is the stand-in's parameter of that name."""
    if known and (ours, variable.unit) in MISLABELLED:
        known = replace(known, unit=variable.unit)
    unit, about = known.unit if known else variable.unit or "", variable.description or ""
    fmu.bind(ours, unit, variable.causality)
    factor, offset = fmu.conversions[ours]
    start = (float(variable.start or 0) - offset) / factor
    if variable.causality == "input":
        fmu.model.inputs[ours] = Input(start, unit, about)
        return
    source = known.source if known and start == known.value else assumed(f"the value in {fmu.path.name}")
    base = known or Parameter(ours, start, unit, about, source, ANY)
    fmu.model.parameters[ours] = replace(base, value=start, source=source, tunable=variable.variability == "tunable")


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
            m.outputs[ours] = Output(0.0, variable.unit or "", variable.description or "", not ours.startswith("held."))
            fmu.bind_output(ours, m.outputs[ours])


def match(fmu: Foreign, stand_in: Model | None) -> None:
    if stand_in is None:
        _declare_ports(fmu)
    _match_ports(fmu)
    _keep_what_it_has(fmu, stand_in)
    fmu.itemised = stand_in is not None and _is_itemised(fmu, stand_in)
    if isinstance(stand_in, Accountant):
        # A line that it lacks is not modelled, so an earlier release's accountant still fits.
        needed = [name for name in stand_in.outputs if name.startswith(("total.", "index.", "cost."))]
        lacking = [name for name in (*stand_in.inputs, *needed) if name not in fmu.names]
        if lacking:
            fmu.misfit(f"lacks {len(lacking)} of the accountant's variables, such as {', '.join(lacking[:4])}")
    _adopt_its_own(fmu, with_outputs=stand_in is None)
    for ours, theirs in fmu.mapped.items():
        if theirs not in fmu.variables:
            fmu.misfit(f"map.{ours}: it has no real variable {theirs!r}; {nearest(theirs, fmu.variables)}")
        elif ours not in fmu.names:
            fmu.misfit(f"map.{ours}: the unit has no such variable, or {theirs!r} has the wrong causality for it")
