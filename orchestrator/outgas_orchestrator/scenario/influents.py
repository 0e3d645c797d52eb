"""Feeds the influents beside the main one."""

from outgas_influent.series import Influent
from outgas_orchestrator.plant.plant import Plant
from outgas_orchestrator.settings import Findings, PlantFile


def feed(file: PlantFile, plant: Plant, series: Influent, findings: Findings) -> None:
    findings.problems += [f"{file.name}: influents.{name}: is not supported" for name in file.influents]
