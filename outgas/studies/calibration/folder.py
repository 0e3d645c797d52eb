"""The folder of a calibration: the fitted plants, the table of parameters and the report."""

import re
from collections.abc import Iterable, Mapping
from itertools import count
from pathlib import Path

import pandas as pd

from outgas.output.files import REPORT, Folder, read_summary, unused_path, write_atomically
from outgas.output.fit_summaries import OFFSET, FitSummary
from outgas.output.fitted import fitted_text
from outgas.output.tabular import publish_table
from outgas.studies.calibration.assessment import Calibration
from outgas.studies.calibration.observations import Observed
from outgas.studies.models import OWN, Case
from outgas_orchestrator.plant.files.plantfile import MAX_DEPTH, PlantSource
from outgas_units.core.errors import InputError

FITTED, TABLE = "fitted.toml", "parameters.csv"


def file_names(models: Iterable[str]) -> dict[str, str]:
    """Of each model's fitted plant. A model of the user's own is named by a path."""
    found: dict[str, str] = {}
    for model in models:
        stem = re.sub(r"[^\w-]+", "-", Path(model).name.replace(".py", ""))
        names = (f"fitted-{stem}{f'-{n}' * (n > 1)}.toml" for n in count(1))
        found[model] = (
            FITTED if model == OWN else next(n for n in names if n.lower() not in map(str.lower, found.values()))
        )
    return found


def _remarks(found: Calibration) -> list[str]:
    summary = found.summary
    return [
        f"Fitted too, but no part of the plant: {name} = {entry['value']:.6g} {summary['labels'][name]['unit']}"
        for name, entry in summary["parameters"].items()
        if name.startswith(OFFSET)
    ]


class FitFolder:
    def __init__(self, out: str | Path, plant: PlantSource, cases: Mapping[str, Case]) -> None:
        """Refuses before the fit, not after it."""
        if not isinstance(plant, str | Path):
            raise InputError(f"{FITTED} cannot extend a plant that is a dict; save it as a file, or give no `out`")
        self.plant, self.cases, self.names = plant, cases, file_names(cases)
        self.paths = next(iter(cases.values())).file.paths
        if len(self.paths) > MAX_DEPTH:
            raise InputError(f"{plant}: is {MAX_DEPTH} files deep, so {FITTED} could not extend it; merge some of them")
        listed = (read_summary(Path(out)) or {}).get("files", [])
        self.replaced = {Path(out, str(name)).resolve() for name in (FITTED, *self.names.values(), *listed)}
        for path in self.paths[1:]:
            if path.resolve() in self.replaced:
                raise InputError(f"{path}: {plant} extends it, so the new fit cannot replace it; choose another --out")
        for case in cases.values():
            fitted_text(plant, Path(out, FITTED), case.file, {}, "")
        self.folder = Folder(out, "calibrate", [FITTED, *self.names.values(), TABLE, REPORT])

    def _base(self) -> str | Path:
        """A fit that is refined in its own folder is kept beside the new one, which extends it."""
        if self.paths[0].resolve() not in self.replaced:
            return self.plant
        kept = unused_path(self.folder.path / f"fitted-{n}.toml" for n in count(1))
        write_atomically(kept, self.paths[0].read_bytes())
        return kept

    def publish(
        self, fits: Mapping[str, Calibration], summary: FitSummary, table: pd.DataFrame, observed: Observed
    ) -> None:
        """`fits` has the best first, which is also written as fitted.toml."""
        from outgas.output.report.calibration import Drawn, calibration_page

        base, best = self._base(), next(iter(fits))
        for name, model in ({FITTED: best} | {self.names[model]: model for model in fits}).items():
            found = fits[model]
            source = f"fitted: {summary['data']}" + ("" if found.summary["converged"] else ", not converged")
            path, file = self.folder.path / name, self.cases[model].file
            self.folder.write(name, fitted_text(base, path, file, found.values, source, _remarks(found)))
        series = {
            name: Drawn(
                (days + observed.span / 2, values),
                fits[best].before[name].points,
                {model: found.after[name].points for model, found in fits.items()},
            )
            for name, (days, values) in observed.series.items()
        }
        period = self.cases[best].base.period
        page = calibration_page(summary, series, period.day(period.steps), observed.first_day)
        publish_table(self.folder, TABLE, table, summary, page)
