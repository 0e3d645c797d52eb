"""The prices of `[prices]`."""

from outgas_orchestrator.settings import Findings, Settings

Prices = dict[str, object]


def prices_of(settings: Settings, findings: Findings) -> Prices | None:
    findings.problems += [f"{setting.place}: is not supported" for setting in settings.values()]
    return None
