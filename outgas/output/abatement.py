"""The options of a comparison: what each costs for a tonne that it avoids, and what to conclude."""

from collections.abc import Iterator
from typing import NamedTuple

from outgas.output import terms
from outgas.output.labels import listed
from outgas.output.summaries import ComparisonSummary
from outgas.output.words import NO_CHANGE_PCT, capital, rough
from outgas_orchestrator.results.money import other_prices, priced_in_one, unpriced_changes
from outgas_orchestrator.results.permit import every_limit
from outgas_units.accounting.money import FIXED, cost_per_tonne

AVOIDS_NOTHING = "avoids nothing"
DO_NOT_ADD = (
    "Options do not add up: each is run alone, and two may cut the same emission or break the permit together. "
    "To judge a combination, put it in one plant file."
)


class Option(NamedTuple):
    run: str
    name: str
    """Without the model that it is run under."""
    avoided: float
    """t CO2e a year."""
    extra: float | None
    """Money a year."""
    per_tonne: float | None
    permit_met: bool | None
    nitrifying: bool


def _why_no_change(summary: ComparisonSummary, name: str, base: str) -> str | None:
    """Why the difference of two runs' costs would mean nothing."""
    money = summary["money"]
    if name not in money or base not in money:
        return "no prices" if name not in money else f"{base} has no prices"
    if money[name]["currency"] != money[base]["currency"]:
        return f"in {money[name]['currency']}, not {money[base]['currency']}"
    lacking = priced_in_one(money[name], money[base])
    return f"only one of the two prices {terms.items(lacking)}" if lacking else None


def _avoids(summary: ComparisonSummary, name: str) -> bool:
    return (summary["results"][name]["change_pct"] or 0.0) <= -NO_CHANGE_PCT


def _doubts(summary: ComparisonSummary, name: str, base: str) -> Iterator[str]:
    """About a change in cost that can be given."""
    option, before = summary["money"][name], summary["money"][base]
    if changed := unpriced_changes(option, before):
        yield f"the change in cost lacks the change in {terms.items(changed)}, for which there is no price"
    if differing := other_prices(option, before):
        yield f"the price of {terms.items(differing)} is not that of the first plant"


def _limits(summary: ComparisonSummary, name: str) -> set[tuple[str, str, float]]:
    return {(key, found["over"], found["limit"]) for key, found in every_limit(summary["permit"].get(name, {}))}


def _remark(summary: ComparisonSummary) -> None:
    """Each doubt is said once, with the runs that it is about."""
    doubts: dict[str, list[str]] = {}
    unfixed = []
    for name in summary["options"]:
        base = summary["against"][name]
        found = ["the permit is not that of the first plant"] * (_limits(summary, name) != _limits(summary, base))
        if not (why := _why_no_change(summary, name, base)):
            found += _doubts(summary, name, base)
            unfixed += [name] * (
                summary["money"][name]["parts"].get(FIXED) == summary["money"][base]["parts"].get(FIXED)
            )
        elif summary["money"]:
            found.append(f"the cost cannot be compared ({why})")
        for doubt in found:
            doubts.setdefault(doubt, []).append(name)
    summary["warnings"] += [f"{', '.join(names)}: {doubt}" for doubt, names in doubts.items()]
    if unfixed:
        summary["notes"].append(
            f"{', '.join(unfixed)}: only running costs change; capital and upkeep go in prices.{FIXED}."
        )
    if summary["options"] and not summary["money"]:
        summary["notes"].append("With [prices] in the plant files, each option gets a cost per tonne avoided.")


def weigh(summary: ComparisonSummary) -> None:
    """Fills in each run's change in cost and each option's cost per tonne, or the reason why it has none."""
    results, reasons = summary["results"], {}
    for name, figures in results.items():
        base = summary["against"].get(name, name)
        why = _why_no_change(summary, name, base)
        extra = 0.0 if why else summary["money"][name]["per_year"] - summary["money"][base]["per_year"]
        figures["cost_change_per_year"] = None if why else extra
        if name not in summary["options"]:
            continue
        if figures["total_complete"] != results[base]["total_complete"]:
            reasons[name] = "only one of the two totals is complete"
        elif not _avoids(summary, name):
            reasons[name] = AVOIDS_NOTHING
        elif why:
            reasons[name] = why
        else:
            figures["cost_per_tCO2e"] = cost_per_tonne(extra, -(figures["change_tCO2e_y"] or 0.0))
    summary["no_cost_per_tonne"] = reasons
    _remark(summary)


def bases(summary: ComparisonSummary) -> list[str]:
    """The runs that have options. With neither a permit nor a price there is nothing to weigh those by."""
    options = summary["options"] if summary["permit"] or summary["money"] else []
    return list(dict.fromkeys(summary["against"][name] for name in options))


def _model(summary: ComparisonSummary, base: str) -> str:
    """There are several bases only with several models, and each name then ends with its model."""
    return f" {base.rpartition(' ')[2]}" if len(bases(summary)) > 1 else ""


def ranked(summary: ComparisonSummary, base: str) -> list[Option]:
    """The cheapest tonne first; then those with no cost per tonne, by what they avoid."""
    options = [
        Option(
            name,
            name.removesuffix(_model(summary, base)),
            -(figures["change_tCO2e_y"] or 0.0),
            figures["cost_change_per_year"],
            figures["cost_per_tCO2e"],
            None if figures["permit_met"] is None else bool(figures["permit_met"]),
            bool(figures["nitrifying"]),
        )
        for name, figures in summary["results"].items()
        if summary["against"].get(name) == base
    ]
    return sorted(options, key=lambda option: (option.per_tonne is None, option.per_tonne or 0.0, -option.avoided))


def _standing(summary: ComparisonSummary, name: str) -> str:
    permit = summary["permit"].get(name)
    if not permit:
        return "none given"
    broken = [terms.quantity(key) for key, found in permit.items() if found["met"] is False]
    return (
        f"broken: {', '.join(broken)}" if broken else "met" if summary["results"][name]["permit_met"] else "not judged"
    )


def options_table(summary: ComparisonSummary, base: str) -> terms.Table:
    """Numbered as the bars of the curve."""
    money = summary["money"].get(base)
    header = ["", "change, t CO2e a year"]
    header += [f"change, {money['currency']} a year", f"{money['currency']} per t avoided"] if money else []
    rows = []
    for place, option in enumerate(ranked(summary, base), 1):
        name = option.name + ("" if option.nitrifying else " (not nitrifying)")
        row: list[object] = [name if option.per_tonne is None else f"{place}. {name}", -option.avoided]
        row += [option.extra, summary["no_cost_per_tonne"].get(option.run, option.per_tonne)] if money else []
        rows.append(row + [_standing(summary, option.run)] * bool(summary["permit"]))
    return header + ["permit"] * bool(summary["permit"]), rows


def _offer(summary: ComparisonSummary, option: Option) -> str:
    tonnes = f"{rough(option.avoided)} t a year"
    if option.per_tonne is None:
        return tonnes
    money = f"{rough(abs(option.per_tonne))} {summary['money'][option.run]['currency']} a tonne"
    return (
        f"{tonnes}, {'saving' if option.per_tonne < 0 else 'at'} {money}"
        if option.per_tonne
        else f"{tonnes}, at no cost"
    )


def _choices(summary: ComparisonSummary, base: str) -> tuple[list[Option], str]:
    """The cuts to choose from, with the words that open the sentence; or none, with the reason."""
    results = summary["results"]
    cuts = [
        option
        for option in ranked(summary, base)
        if _avoids(summary, option.run) and results[option.run]["total_complete"] == results[base]["total_complete"]
    ]
    sound = [option for option in cuts if option.nitrifying]
    if not sound:
        return [], "no option cuts emissions and keeps nitrifying." if cuts else "no option cuts emissions."
    if within := [option for option in sound if option.permit_met]:
        return within, "within the permit, "
    if unjudged := [option for option in sound if option.permit_met is None]:
        return unjudged, ""
    # An option is not to blame for what the plant does already.
    if results[base]["permit_met"] is False:
        return sound, "leaving the permit aside, "
    return [], "every option that cuts emissions breaks the permit."


def _best(summary: ComparisonSummary, base: str) -> str:
    choices, opening = _choices(summary, base)
    if not choices:
        return opening
    cheapest, largest = choices[0], max(choices, key=lambda option: option.avoided)
    if len(choices) == 1:
        return f"{opening}the one cut is {largest.name} ({_offer(summary, largest)})."
    if cheapest.per_tonne is None or cheapest == largest:
        also = "" if cheapest.per_tonne is None else " and cheapest"
        return f"{opening}the largest{also} cut is {largest.name} ({_offer(summary, largest)})."
    return (
        f"{opening}the cheapest cut is {cheapest.name} ({_offer(summary, cheapest)}), "
        f"and the largest is {largest.name} ({_offer(summary, largest)})."
    )


def _of_permits(summary: ComparisonSummary, names: dict[str, str]) -> str:
    """`names` are the runs to speak of, each with the name to show."""
    phrases = {False: "The permit is broken by", None: "The permit cannot be fully judged for"}
    verdicts = {
        shown: summary["results"][run]["permit_met"] for run, shown in names.items() if run in summary["permit"]
    }
    if len(verdicts) == len(names) and all(verdicts.values()):
        return "Each meets the permit."
    groups = {phrase: [name for name, met in verdicts.items() if met is key] for key, phrase in phrases.items()}
    return " ".join(f"{phrase} {listed(group)}." for phrase, group in groups.items() if group)


def conclusions(summary: ComparisonSummary) -> list[str]:
    """For each base: the cheapest and the largest cut that keep the permit, and the runs that do not."""
    if not summary["options"]:
        return list(filter(None, [_of_permits(summary, {name: name for name in summary["results"]})]))
    found = []
    for base in bases(summary):
        options, model = ranked(summary, base), _model(summary, base)
        names = {base: f"{base.removesuffix(model)} itself"} | {option.run: option.name for option in options}
        best = _best(summary, base)
        found.append(f"{f'Under{model}: {best}' if model else capital(best)} {_of_permits(summary, names)}".strip())
    return found
