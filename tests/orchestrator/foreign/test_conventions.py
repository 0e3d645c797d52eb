"""Other people's FMUs: their names, time, signs and types. The FMU is tank.c, in the manner of the WasteWater library."""

from pathlib import Path

import fmpy
import numpy as np
import pytest
from c_fmus import binary

import outgas
from outgas_fmus.packaging.archives import archive
from support import write

pytestmark = pytest.mark.usefixtures("in_tmp_path")
WASTEWATER = "Si Ss Xi Xs Xbh Xba Xp So Sno Snh Snd Xnd Salk"
OPEN = "S.I S.S X.I X.S X.H X.A X.P S.O2 S.NO S.NH S.ND X.ND S.ALK"
OURS = "S_I S_S X_I X_S X_BH X_BA X_P S_O S_NO3 S_NH S_ND X_ND S_ALK"
FIXED, DISCRETE = 'causality="parameter" variability="fixed"', 'variability="discrete" causality='
OTHERS = [
    ("V", 41, FIXED, 'Real start="10000" unit="m3"'),
    ("T", 42, 'causality="input"', 'Real start="0"'),
    ("T_seen", 43, 'causality="output"', "Real"),
    ("count", 0, FIXED, 'Integer start="1" min="1" max="9"'),
    ("bypassed", 1, FIXED, 'Boolean start="false"'),
    ("size", 2, FIXED, 'Enumeration start="1" declaredType="Size"'),
    ("label", 0, FIXED, 'String start=""'),
    ("letters", 3, f'{DISCRETE}"output"', "Integer"),
    ("level", 4, f'{DISCRETE}"input"', 'Integer start="0" max="20"'),
    ("twice_level", 5, f'{DISCRETE}"output"', "Integer"),
]
SIZES = '<SimpleType name="Size"><Enumeration><Item name="Whole" value="1"/><Item name="Quarter" value="4"/></Enumeration></SimpleType>'
TIME = ("time", 43, 'causality="independent"', 'Real unit="s"')
AIR = ("Air.Q", 42, 'causality="input"', 'Real start="0"')
STORES = 'canGetAndSetFMUstate="true" canSerializeFMUstate="true"'
PASS = 'pass = ["T", "S_CH4", "X_NOB", "X_MOB", "S_NH2OH", "S_NO2", "S_NOg", "S_N2O"]'
CONVENTION = 'convention = "WasteWater"'


def tank(interface="CoSimulation", names=WASTEWATER, ports=("In", "Out"), more=()):
    names = names.split()
    units = ["mg/l"] * 12 + ["mmol/l"]
    sides = [(ports[0], "input", ' start="0"', 39), (ports[1], "output", "", 40)]
    variables = [
        (f"{port}.{name}", 13 * side + i, f'causality="{causality}"', f'Real unit="{units[i]}"{start}')
        for side, (port, causality, start, _) in enumerate(sides)
        for i, name in enumerate(names)
    ]
    variables += [(f"der({name})", 26 + i, "", f'Real derivative="{14 + i}"') for i, name in enumerate(names)]
    variables += [(f"{port}.Q", at, f'causality="{way}"', f'Real unit="m3/d"{start}') for port, way, start, at in sides]
    listed = "".join(
        f'<ScalarVariable name="{name}" valueReference="{at}" {role}><{kind}/></ScalarVariable>'
        for name, at, role, kind in (*variables, *OTHERS, *more)
    )
    states = "".join(f'<Unknown index="{27 + i}"/>' for i in range(13))
    description = (
        f'<fmiModelDescription fmiVersion="2.0" modelName="tank" guid="1"><{interface} modelIdentifier="tank" {STORES}/>'
        f"<TypeDefinitions>{SIZES}</TypeDefinitions><ModelVariables>{listed}</ModelVariables>"
        f"<ModelStructure><Derivatives>{states}</Derivatives></ModelStructure></fmiModelDescription>"
    )
    library = f"binaries/{fmpy.platform}/tank{fmpy.sharedLibraryExtension}"
    Path("Tank.fmu").write_bytes(
        archive({"modelDescription.xml": description.encode(), library: binary("tank.c", 2, f"-D{interface}")})
    )


def plant(keys=CONVENTION, ports=("inlet", "outlet")):
    """The tank alone, on a flow that fills it twice a day."""
    influent = "influent = {constant = true, mean = {Q = 20000, T = 11, S_NH = 30, S_NO3 = 3, S_NO2 = 2, S_NOg = 1}}"
    links = f'links = {{influent = "eq.{ports[0]}", "eq.{ports[1]}" = "effluent"}}'
    return write("p.toml", f'format = 1\nspin_up = 0\n{influent}\n{links}\n[units.eq]\nfmu = "Tank.fmu"\n{keys}')


def run(plant, **options):
    return outgas.run(plant, engine="native", **{"days": 0.25} | options)


def filled(rate, means=False):
    """An empty tank's share of the inflow's concentration: at the end of each step, or as its mean."""
    left = np.exp(-rate * np.arange(25) / 96)
    return 1 + np.diff(left) * 96 / rate if means else 1 - left[1:]


def fills(result, rate):
    return result.timeseries["effluent.S_NH"].tolist() == pytest.approx(30 * filled(rate))


def noted(result, text):
    return any(text in note for note in result.summary["notes"])


@pytest.mark.parametrize("interface", ["CoSimulation", "ModelExchange"])
@pytest.mark.parametrize(
    ("unit", "lines"),
    [
        ("eq", 'links = {influent = "eq.inlet", "eq.outlet" = "reactor.inlet"}'),
        ("eq", 'links = {influent = "eq.In", "eq.Out" = "reactor.inlet"}'),
        ("reactor", ""),
    ],
    ids=["new", "by its connectors", "in place"],
)
def test_five_lines_put_a_wastewater_tank_into_a_plant(interface, unit, lines):
    tank(interface)
    text = f'format = 1\nextends = "bsm1"\nspin_up = 0\nunits.{unit} = {{fmu = "Tank.fmu", {CONVENTION}}}\n{lines}'
    # In the reactor's place only the first step is plain: after it the settler no longer returns 30 g/m3 of inerts.
    flow, steps = (18446, 24) if unit == "eq" else (2 * 18446, 1)
    result = run(write("p.toml", text), days=steps / 96)
    expected = 30 * filled(flow / 10000, means=interface == "ModelExchange")[:steps].mean()
    assert result.streams.loc[f"{unit}.outlet", ["Q", "S_I"]].tolist() == pytest.approx([flow, expected], rel=1e-4)
    assert noted(result, "counts time in days") and noted(result, "S_NO2, S_NOg, S_N2O; these go round")


def test_sno_is_nitrate_and_the_tank_gets_the_waters_temperature():
    tank()
    result = run(plant('convention = "wastewater"'))
    found = result.streams.loc["effluent", ["S_NO3", "S_NO2", "S_NOg", "T"]]
    assert found.tolist() == pytest.approx([3 * filled(2).mean(), 2, 1, 11])
    assert result.timeseries["eq.T_seen"].iloc[-1] == pytest.approx(11)
    assert run(plant(f"{CONVENTION}\nT = 20")).timeseries["eq.T_seen"].iloc[-1] == 20


GENERAL = f'{PASS}\ntime_unit = "Days"\nports = {{inlet = "In.{{}}", outlet = "Out.{{}}"}}\n'


@pytest.mark.parametrize(
    ("built", "keys", "rate"),
    [
        ({"names": OPEN, "ports": ("In1", "Out1"), "more": [AIR]}, 'convention = "OpenWasteWater"', 2),
        ({}, GENERAL + 'outflow = "negative"', 2),
        ({"names": OURS.lower()}, GENERAL + "factor.outlet.Q = -1", 2),
        ({}, f"{CONVENTION}\nfactor.In.Q = 3\nfactor.Out.Q = -3", 6),
        ({"more": [TIME]}, CONVENTION, 2),
        ({}, f'{CONVENTION}\ntime_unit = "h"', 48),
        ({"ports": ("Top", "Out")}, f'{CONVENTION}\nports.inlet = "top.{{}}"', 2),
        ({"more": [("In.SNH", 42, 'causality="input"', 'Real start="0"')]}, CONVENTION, 2),
        ({"more": [("outflow", 41, FIXED, 'Real start="1"')]}, f"{CONVENTION}\noutflow = 5000", 4),
        ({}, f"{CONVENTION}\ncount = 2", 1),
        ({}, f'{CONVENTION}\nsize = "quarter"', 8),
        ({}, f"{CONVENTION}\nsize = 4\nbypassed = false", 8),
        ({}, f"{CONVENTION}\nbypassed = true", 1e9),
    ],
)
def test_each_key_gives_the_closed_form(built, keys, rate):
    tank(**built)
    assert fills(run(plant(keys)), rate)


@pytest.mark.parametrize(
    ("built", "keys", "expected"),
    [
        ({}, "", 'eq.convention = "WasteWater"'),
        ({"more": [TIME]}, GENERAL.replace("time_unit", "#"), "whose models count days"),
        ({"names": OPEN}, "", 'eq.convention = "OpenWasteWater"'),
        (
            {"more": [("In.SNH", 42, 'causality="input"', "Real")]},
            GENERAL.replace("In.{}", "in.{}"),
            "In.Snh or In.SNH",
        ),
        ({"more": [("In.Sno3", 42, 'causality="input"', "Real")]}, CONVENTION, "In.Sno3 or In.Sno"),
        ({"ports": ("Top", "Out")}, f'{CONVENTION}\nports.inlet = "In.{{}}"', "no flow by that pattern"),
        ({}, 'convention = "Sumo"', "must be one of WasteWater, OpenWasteWater"),
        ({}, f'{CONVENTION}\ntime_unit = "m"', "must be one of s, min, h, d"),
        ({}, f"{CONVENTION}\nfactor.outlet.Q = 0", "other than 0"),
        ({}, f"{CONVENTION}\nfactor.outlet.S_N2O = 2", "is not among the real numbers"),
        ({}, f"{CONVENTION}\ncount = 1.5", "whole number from 1 to 9"),
        ({}, f"{CONVENTION}\ncount = 10", "whole number from 1 to 9"),
        ({}, f"{CONVENTION}\ncount = true", "not a finite number"),
        ({}, f"{CONVENTION}\nlevel = 0.5", "whole number"),
        ({}, f"{CONVENTION}\nbypassed = 2", "one of false"),
        ({}, f"{CONVENTION}\nsize = 2", r"one of Whole \(1\), Quarter \(4\)"),
        ({}, f'{CONVENTION}\nsize = "Quater"', "did you mean 'Quarter'"),
        ({}, f"{CONVENTION}\nlabel = 3", "text in quotes"),
        ({}, f"{CONVENTION}\nletters = 3", "letters of Tank.fmu is an output"),
        ({}, f"{CONVENTION}\nIn.Snh = 3", "is inlet.S_NH here, which a link feeds"),
        ({}, f'{CONVENTION}\n[signals]\neq.level = "eq.label"', "label of Tank.fmu is a parameter"),
    ],
)
def test_what_cannot_hold_is_refused(built, keys, expected):
    tank(**built)
    with pytest.raises(outgas.InputError, match=expected):
        outgas.show(plant(keys))


@pytest.mark.parametrize(
    ("keys", "cure"),
    [(GENERAL, 'set eq.outflow = "negative"'), (f"{CONVENTION}\nfactor.Out.Q = 1", "sign of eq.factor.Out.Q")],
)
def test_a_negative_outflow_names_its_cure(keys, cure):
    tank()
    with pytest.raises(outgas.SimulationError, match=cure):
        run(plant(keys))


def test_a_file_that_always_ran_in_seconds_still_does_but_is_warned():
    """Every name is mapped by hand, and b_Q is a positive outflow."""
    tank(ports=("a", "b"), more=[("b_Q", 39, 'causality="output"', "Real")])
    pairs = zip(OURS.split(), WASTEWATER.split(), strict=True)
    mapped = "".join(f'map.{port}.{ours} = "{port}.{theirs}"\n' for ours, theirs in pairs for port in "ab")
    result = run(plant(f'{PASS}\nmap.b.Q = "b_Q"\n{mapped}', ports="ab"))
    assert fills(result, 2 * 86400) and noted(result, "seconds are assumed")
    assert any("86 400 times too fast" in warning for warning in result.summary["warnings"])


def test_options_do_as_the_keys_do():
    tank(more=[TIME])
    swap, keys = {"reactor": "Tank.fmu"}, {"reactor.convention": "WasteWater", "reactor.size": "Quarter"}
    file = write("p.toml", 'format = 1\nextends = "bsm1"\nspin_up = 0')
    with pytest.raises(outgas.InputError, match=r'reactor\.convention = "WasteWater"'):
        run(file, swap=swap)
    result = run(file, swap=swap, set=keys, days=1 / 96)
    assert result.streams.S_I["reactor.outlet"] == pytest.approx(30 * filled(8 * 1.8446)[0], rel=1e-4)
    assert noted(result, "although it declares s")


@pytest.mark.parametrize("interface", ["CoSimulation", "ModelExchange"])
def test_strings_are_set_and_whole_numbers_are_signals(interface):
    tank(interface)
    file = plant(f'{CONVENTION}\nlabel = "Süd"\ncount = 3\n[signals]\neq.level = "eq.outlet.S_NO2"')
    last = run(file, set={"influent.mean.S_NO2": 2.6}).timeseries.iloc[-1]
    assert last[["eq.letters", "eq.twice_level"]].tolist() == [4, 6]
    assert outgas.show(file).loc["eq.count", ["value", "low", "high"]].tolist() == [3, 1, 9]
    with pytest.raises(outgas.SimulationError, match=r"level must be a whole number .* to 20, not 21"):
        run(file, set={"influent.mean.S_NO2": 21})


def test_show_has_the_strings_and_a_study_varies_no_whole_number():
    tank()
    file = plant(f'{CONVENTION}\nlabel = "north"')
    assert "eq.label is 'north'." in outgas.show(file).attrs["notes"]
    with pytest.raises(outgas.InputError, match="whole numbers only"):
        outgas.study("oat", file, factors={"eq.count": (1, 3)}, days=0.25)


@pytest.mark.parametrize(("key", "value"), [("label", "south"), ("count", 2)])
def test_a_stored_state_keeps_its_strings_and_whole_numbers(key, value):
    tank()
    file = plant(f'{CONVENTION}\nlabel = "north"')
    first = run(file)
    assert run(file, start_from=first).timeseries["effluent.S_NH"].iloc[-1] == pytest.approx(30 * filled(4)[-1])
    with pytest.raises(outgas.InputError, match=f"{key} cannot change"):
        run(file, start_from=first, set={f"eq.{key}": value})


TYPES = """<fmiModelDescription fmiVersion="3.0" modelName="types" instantiationToken="1">
<CoSimulation modelIdentifier="types" canHandleVariableCommunicationStepSize="true"/>
<TypeDefinitions><EnumerationType name="Mode"><Item name="off" value="1"/><Item name="on" value="5"/></EnumerationType></TypeDefinitions>
<ModelVariables>
<Float32 name="u" valueReference="0" causality="input" start="0" unit="m3/h"/>
<Float32 name="u_seen" valueReference="1" causality="output"/>
<UInt8 name="n" valueReference="2" causality="parameter" variability="tunable" start="0" max="200"><Alias name="m"/></UInt8>
<UInt8 name="n_seen" valueReference="3" causality="output"/>
<Enumeration name="mode" valueReference="4" causality="input" start="1" declaredType="Mode"/>
<Enumeration name="mode_seen" valueReference="5" causality="output" declaredType="Mode"/>
<Boolean name="open" valueReference="6" causality="input" start="false"/>
<Boolean name="open_seen" valueReference="7" causality="output"/>
<Float64 name="k" valueReference="8" causality="parameter" start="1 2 3"><Dimension start="3"/></Float64>
<Float64 name="k_seen" valueReference="9" causality="output"><Dimension start="3"/></Float64>
<String name="word" valueReference="10" causality="input"><Start value=""/></String>
<Int32 name="letters" valueReference="11" causality="output"/>
<Binary name="blob" valueReference="12" causality="parameter"><Start value="00"/></Binary>
<UInt64 name="cells" valueReference="13" causality="structuralParameter" start="3"/>
</ModelVariables><ModelStructure/></fmiModelDescription>"""


def test_the_types_and_arrays_of_fmi_3():
    tank()
    library = f"binaries/{fmpy.platform_tuple}/types{fmpy.sharedLibraryExtension}"
    Path("Types.fmu").write_bytes(archive({"modelDescription.xml": TYPES.encode(), library: binary("types.c", 3)}))
    unit = '[units.c]\nfmu = "Types.fmu"\nmode = "on"\nopen = true\nword = "four"\n"k[2]" = 7'
    file = plant(f'{CONVENTION}\n{unit}\n[signals]\nc.u = "eq.outlet.Q"\n[schedules]\nc.n = [[0.125, 150]]')
    series = run(file).timeseries
    names = ["u_seen", "n_seen", "mode_seen", "open_seen", "k_seen[1]", "k_seen[2]", "k_seen[3]", "letters"]
    assert [series[f"c.{name}"].iloc[-1] for name in names] == pytest.approx([20000 / 24, 150, 5, 1, 1, 7, 3, 4])
    for key, expected in {
        "n": "whole number from 0 to 200",
        "m": "whole number from 0 to 200",
        "k[4]": "lies outside an array",
        "blob": "of the type Binary",
        "cells": "is a structural parameter",
    }.items():
        with pytest.raises(outgas.InputError, match=expected):
            outgas.show(file, set={f"c.{key}": 201})
    with pytest.raises(outgas.InputError, match="an enumeration cannot have a schedule"):
        outgas.show(file, set={"schedules.c.mode": [[0.1, 1]]})


def warned(result, text):
    return any(text in warning for warning in result.summary["warnings"])


def test_a_temperature_that_is_lost_on_the_way_in_or_out_is_a_warning():
    tank()
    general = f'{GENERAL}outflow = "negative"'
    assert warned(run(plant(general)), "nothing feeds the input eq.T")
    assert not warned(run(plant(f"{general}\nT = 12")), "eq.T") and not warned(run(plant()), "eq.T")
    assert warned(run(plant(general.replace('["T", ', "[") + '\ndrop = ["T"]')), "leaves at 0 degC")


def test_what_a_later_fmu_inherits_is_said():
    tank()
    file = plant(f"{CONVENTION}\nV = 5000\nfactor.outlet.S_NH = 0.5")
    own, swapped = run(file), run(file, swap={"eq": "Tank.fmu"})
    assert noted(own, "outlet.S_NH as 0.5 times ours") and not warned(own, "earlier FMU")
    assert warned(swapped, "was given for an earlier FMU") and not noted(swapped, "does not get")
