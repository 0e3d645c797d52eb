"""The limits of `[permit]`."""

from outgas_orchestrator.settings import Findings, Settings

Permit = dict[str, object]


def permit_of(settings: Settings, findings: Findings) -> Permit | None:
    findings.problems += [f"{setting.place}: is not supported" for setting in settings.values()]
    return None
