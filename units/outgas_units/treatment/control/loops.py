"""Which parameters the control loops of controls.py drive, told from a unit's settings before it is built."""

from collections.abc import Collection, Mapping
from typing import Any

from outgas_units.core.parameter import number
from outgas_units.treatment.aeration.aerators import SETTING

OXYGEN, AMMONIUM, NITRATE = "oxygen_control", "ammonium_control", "nitrate_control"
NEEDED_BY = {OXYGEN: [OXYGEN, AMMONIUM], AMMONIUM: [AMMONIUM], NITRATE: [NITRATE]}
"""The loops that cannot work without each."""
SHARE, SETPOINT = "oxygen.share", "oxygen.setpoint"
DEFAULT_TANKS, MAX_TANKS = 5, 100


def _shared_tanks(settings: Mapping[str, Any]) -> list[int]:
    """Those that get a share of a single loop's output."""
    volumes = settings.get("V")
    count = number(settings.get("tanks")) or (len(volumes) if isinstance(volumes, list) else DEFAULT_TANKS)
    tanks = range(1, int(min(count, MAX_TANKS)) + 1)
    given = settings.get(SHARE, [int(tank == settings[OXYGEN]) for tank in tanks])
    shares = dict(enumerate(given, 1)) if isinstance(given, list) else dict.fromkeys(tanks, given)
    return [tank for tank in tanks if number(settings.get(f"{SHARE}[{tank}]", shares.get(tank)))]


def driven(settings: Mapping[str, Any]) -> dict[str, str]:
    """Each parameter that a loop drives, with that loop's option."""
    found = {}
    oxygen, air = settings.get(OXYGEN), SETTING.get(str(settings.get("aerators")), "kLa")
    if oxygen is True:
        found[air] = OXYGEN
    elif oxygen:
        tanks = oxygen if isinstance(oxygen, list) else _shared_tanks(settings)
        found |= {f"{air}[{tank}]": OXYGEN for tank in tanks}
    for name, option in ((SETPOINT, AMMONIUM), ("Q_a", NITRATE)):
        if settings.get(option) is not None:
            found[name] = option
    return found


def own_setpoints(settings: Mapping[str, Any]) -> list[str] | None:
    """The set-points that single tanks can have. None without an oxygen loop."""
    tanks = settings.get(OXYGEN)
    if not tanks:
        return None
    if settings.get(AMMONIUM) is not None:
        return []
    return [f"{SETPOINT}[{tank}]" for tank in (tanks if isinstance(tanks, list) else [tanks])]


def belongs(key: str, options: Collection[str]) -> bool:
    """Whether a setting is the option or a parameter of one of these loops."""
    return any(key == option or key.startswith(option.replace("_control", ".")) for option in options)


def without(settings: Mapping[str, Any], name: str) -> tuple[dict[str, Any], list[str]]:
    """How to take a parameter out of its loop: the settings to change, and the loops that end with it."""
    loops = driven(settings)
    if list(loops.values()).count(loops[name]) == 1:
        return {}, NEEDED_BY[loops[name]]
    if isinstance(settings[OXYGEN], list):
        return {OXYGEN: [tank for tank in settings[OXYGEN] if not name.endswith(f"[{tank}]")]}, []
    return {SHARE + name[name.index("[") :]: 0}, []


def superseded(key: str, newer: Mapping[str, Any]) -> bool:
    """Whether a setting is for a parameter that newer loops do not have."""
    if key.partition("[")[0] == SETPOINT:
        return newer.get(AMMONIUM) is not None
    return key.startswith(SHARE) and isinstance(newer.get(OXYGEN), list)
