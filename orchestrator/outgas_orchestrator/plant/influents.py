"""The influents beside the main one, as units of the plant."""

from outgas_orchestrator.settings import PlantFile


def as_units(file: PlantFile) -> PlantFile:
    return file
