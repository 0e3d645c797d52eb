"""The error that the communication step caused, found by running the fused plant as well."""

from dataclasses import replace

from outgas_orchestrator.results.schema import Outcome, StepError, Summary
from outgas_orchestrator.scenario.scenario import Scenario
from outgas_orchestrator.scenario.state import Start
from outgas_orchestrator.simulation import End, Progress, Record, quiet, simulate
from outgas_units.accounting.indices import LIMITS
from outgas_units.core.errors import InputError

TIGHT = 1e-5


def headlines(summary: Summary) -> dict[str, float]:
    emissions = summary["emissions"]
    found = {"total_kgCO2e_d": emissions["total_kgCO2e_d"], "N2O_factor_pct": emissions["N2O_factor_pct"]}
    found |= {f"{line['unit']}: {line['source']}, {line['gas']}": line["kg_d"] for line in emissions["lines"]}
    found |= {f"effluent {name}": summary["streams"]["effluent"][name] for name in ("Q", *LIMITS, "S_NO3", "S_NO2")}
    found |= {key: summary["indices"][key] for key in ("EQI", "OCI", "sludge_kg_d", "methane_kg_d")}
    return {name: value for name, value in found.items() if value is not None}


def _errors(scenario: Scenario, summary: Summary, progress: Progress, start: Start | None) -> dict[str, StepError]:
    """The reference has a tight tolerance, so the error includes that of the stepper inside the units."""
    plant = replace(scenario.plant, tolerance=min(TIGHT, scenario.plant.tolerance or TIGHT))
    fused = simulate(
        replace(scenario, plant=plant, notes=[]),
        "fused",
        progress=lambda what, *done: progress(f"Checking: {what.lower()}", *done),
        start=start,
    )
    ours = headlines(summary)
    return {
        name: {"run": ours[name], "fused": exact, "error_pct": 100 * (ours[name] / exact - 1) if exact else None}
        for name, exact in headlines(fused.summary).items()
        if name in ours and max(abs(exact), abs(ours[name])) > 1e-9
    }


def simulate_and_check(
    scenario: Scenario,
    engine: str | None = None,
    record: Record = lambda days, rows: None,
    progress: Progress = quiet,
    start: Start | None = None,
    end: End | None = None,
) -> Outcome[Summary]:
    """Like `simulate`, with `step_check` in the summary."""
    if scenario.plant.foreign:
        raise InputError("--check-step: a plant with a foreign FMU cannot be fused; compare two steps instead")
    outcome = simulate(scenario, engine, record, progress, start=start, end=end)
    outcome.summary["step_check"] = _errors(scenario, outcome.summary, progress, start)
    return outcome
