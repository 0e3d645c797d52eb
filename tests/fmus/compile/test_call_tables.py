"""Every FMI function in every state, on the lag. The tables are typed from the standards: FMI 2.0.5 sections 3.2.3 and
4.2.4, and FMI 3.0 sections 2.3, 3.2 and 4.2. A call is legal in the states that it lists, and in no other:

    N instantiated   I initialisation   E event   C continuous time   S step complete   T terminated   F after an error

Our steps never end early, so FMI 2's other states of Co-Simulation cannot be reached.
"""

import ctypes as c

import pytest
from c_api import DISCARD, ERROR, OK, Unit, lag_build, reals, room, signatures

ME, CS = "NIECTF", "NISTF"
ALWAYS, NEVER = (ME, CS), ("", "")
VARIABLES = {"fixed": "k", "tunable": "offset", "input": "u", "state": "x", "derivative": "der(x)", "output": "out.y"}
SAVING = {
    2: "GetFMUstate SetFMUstate FreeFMUstate SerializedFMUstateSize SerializeFMUstate DeSerializeFMUstate",
    3: "GetFMUState SetFMUState FreeFMUState SerializedFMUStateSize SerializeFMUState DeserializeFMUState",
}
TYPES = ("Float32", "Boolean", "Binary", *(f"{sign}Int{bits}" for sign in ("", "U") for bits in (8, 16, 32, 64)))


def table(rows):
    return {call: states for calls, states in rows.items() for call in calls.split()}


# Each row gives the states of Model Exchange, then those of Co-Simulation.
FMI2 = table({
    f"SetDebugLogging Reset {SAVING[2]}":                           ALWAYS,
    "SetupExperiment EnterInitializationMode":                      ("N", "N"),
    "ExitInitializationMode":                                       ("I", "I"),
    "Terminate":                                                    ("EC", "S"),
    "GetReal:output GetReal:state GetReal:derivative":              ("IECTF", "ISTF"),
    "GetReal:fixed GetReal:tunable GetReal:input":                  ("ECTF", "STF"),
    "GetInteger GetBoolean GetString":                              ("IECTF", "ISTF"),
    "SetReal:fixed":                                                ("NI", "NI"),
    "SetReal:tunable":                                              ("NIE", "NIS"),
    "SetReal:input":                                                ("IEC", "IS"),
    "SetReal:state":                                                ("NIC", "NI"),
    "SetReal:derivative SetReal:output":                            NEVER,
    "SetInteger SetBoolean SetString":                              ("NIE", "NIS"),
    "EnterEventMode SetTime":                                       ("EC", ""),
    "NewDiscreteStates EnterContinuousTimeMode":                    ("E", ""),
    "CompletedIntegratorStep SetContinuousStates":                  ("C", ""),
    "GetEventIndicators GetContinuousStates GetDerivatives":        ("IECTF", ""),
    "GetNominalsOfContinuousStates":                                (ME, ""),
    "SetRealInputDerivatives":                                      ("", "NIS"),
    "GetRealOutputDerivatives":                                     ("", "STF"),
    "DoStep":                                                       ("", "S"),
    "GetStatus GetRealStatus GetIntegerStatus GetBooleanStatus GetStringStatus": ("", "ST"),
    # These need a capability that the description does not claim.
    "GetDirectionalDerivative CancelStep":                          NEVER,
})  # fmt: skip
FMI3 = table({
    f"SetDebugLogging Reset {SAVING[3]}":                           ALWAYS,
    "EnterInitializationMode":                                      ("N", "N"),
    "ExitInitializationMode":                                       ("I", "I"),
    "Terminate":                                                    ("EC", "S"),
    "GetFloat64:fixed GetFloat64:tunable GetFloat64:input GetFloat64:state": ALWAYS,
    "GetFloat64:derivative GetFloat64:output GetFloat64:time GetString": ("IECTF", "ISTF"),
    " ".join(f"Get{kind}" for kind in TYPES):                       ALWAYS,
    "SetFloat64:fixed":                                             ("NI", "NI"),
    "SetFloat64:tunable":                                           ("NIE", "NIS"),
    "SetFloat64:input":                                             ("NIEC", "NIS"),
    "SetFloat64:state":                                             ("NIC", "NI"),
    "SetFloat64:derivative SetFloat64:output SetFloat64:time":      NEVER,
    " ".join(f"Set{kind}" for kind in (*TYPES, "String")):          ("NIEC", "NIS"),
    "UpdateDiscreteStates EvaluateDiscreteStates EnterContinuousTimeMode": ("E", ""),
    "EnterEventMode SetTime SetContinuousStates CompletedIntegratorStep": ("C", ""),
    "GetEventIndicators GetContinuousStates GetContinuousStateDerivatives GetNominalsOfContinuousStates": ("IECTF", ""),
    "GetNumberOfContinuousStates GetNumberOfEventIndicators":       ("NE", ""),
    "DoStep":                                                       ("", "S"),
    # These need a capability, a clock or a structural parameter that the description does not have.
    """GetDirectionalDerivative GetAdjointDerivative GetOutputDerivatives GetNumberOfVariableDependencies
    GetVariableDependencies EnterConfigurationMode ExitConfigurationMode EnterStepMode ActivateModelPartition
    GetClock SetClock GetIntervalDecimal GetIntervalFraction GetShiftDecimal GetShiftFraction
    SetIntervalDecimal SetIntervalFraction SetShiftDecimal SetShiftFraction""": NEVER,
})  # fmt: skip

# What we take although the standard does not ask us to, by the reason.
LENIENT = {
    2: {
        "OpenModelica's wrapper sets every parameter after initialisation": {
            "SetReal:fixed SetReal:tunable": ("EC", "")
        },
        "masters give inputs their start values before initialisation": {"SetReal:input": ("N", "N")},
        "section 3.1 lets states be set at an event": {"SetContinuousStates SetReal:state": ("E", "")},
        "reading changes nothing, and libcosim reads every variable during initialisation": {
            "GetReal:fixed GetReal:tunable GetReal:input": ("I", "I"),
            "GetEventIndicators GetContinuousStates GetDerivatives": ("", "ISTF"),
            "GetNominalsOfContinuousStates": ("", CS),
            "GetStatus GetRealStatus GetIntegerStatus GetBooleanStatus GetStringStatus": ("IECTF", "IF"),
        },
        "an empty list changes nothing": {
            "GetInteger GetBoolean SetInteger SetBoolean SetString SetRealInputDerivatives GetRealOutputDerivatives": ALWAYS
        },
    },
    3: {
        "a solver that restarts at an event sets its point again": {
            "SetTime SetContinuousStates SetFloat64:state": ("E", "")
        },
        "reading changes nothing": {
            "GetFloat64:derivative GetFloat64:output GetFloat64:time GetString": ("N", "N"),
            "GetNumberOfContinuousStates GetNumberOfEventIndicators": (ME, ""),
        },
    },
}
TABLES = {2: FMI2, 3: FMI3}
NEED_NO_STATE = ("GetVersion", "GetTypesPlatform", "Instantiate", "FreeInstance")


def unit_in(state, fmi, exchange, library):
    unit = Unit(lag_build(fmi), exchange, library)
    if state in "IE":
        assert unit.initialise() == OK
    if state == "E":
        assert unit("ExitInitializationMode") == OK
    if state in "CSTF":
        unit.begin()
    if state == "T":
        assert unit("Terminate") == OK
    if state == "F":
        assert unit.set({"out.y": 1}) == ERROR
    return unit


def save_or_restore(unit, function):
    get, put, free, size_of, serialise, deserialise = SAVING[unit.fmi].split()
    state, other, size, content = c.c_void_p(), c.c_void_p(), c.c_size_t(), c.create_string_buffer(1000)
    statuses = {
        get: unit(get, c.byref(state)),
        size_of: unit(size_of, state, c.byref(size)),
        serialise: unit(serialise, state, content, size),
        deserialise: unit(deserialise, content, size, c.byref(other)),
        put: unit(put, other),
        free: unit(free, c.byref(state)) or unit(free, c.byref(other)),
    }
    return statuses[function]


def status_of(unit, call):
    """With arguments that are right, so that only the state can be wrong. A list of a type that we lack is empty."""
    function, _, kind = call.partition(":")
    if kind:
        return unit.transfer(function[:3], [VARIABLES.get(kind, len(unit.references))], reals(0.5))
    if function in SAVING[unit.fmi].split():
        return save_or_restore(unit, function)
    if function == "DoStep":
        return unit.step(0, 60)
    if function == "GetString":
        return unit.string(room())
    count = int(function.endswith(("ContinuousStates", "StateDerivatives", "GetDerivatives")))
    plain = {c.c_void_p: room(), c.c_size_t: count}
    return unit(function, *(plain.get(kind, 0) for kind in signatures(unit.fmi)[function][1:]))


@pytest.mark.parametrize("fmi", [2, 3])
def test_the_table_has_every_function_of_the_standards_header(fmi):
    listed = {call.partition(":")[0] for call in TABLES[fmi]}
    assert listed == {name for name in signatures(fmi) if not name.startswith(NEED_NO_STATE)}


@pytest.mark.parametrize("exchange", [True, False], ids=["ModelExchange", "CoSimulation"])
@pytest.mark.parametrize("fmi", [2, 3])
def test_each_call_is_taken_or_refused_in_each_state(fmi, exchange):
    column, library, wrong = int(not exchange), lag_build(fmi).library(), []
    tables = [TABLES[fmi], *map(table, LENIENT[fmi].values())]
    for call in TABLES[fmi]:
        legal = "".join(rows.get(call, NEVER)[column] for rows in tables)
        # FMI 2 answers a question about a status that it does not have with Discard.
        taken = DISCARD if call.endswith("Status") else OK
        for state in ALWAYS[column]:
            unit = unit_in(state, fmi, exchange, library)
            status = status_of(unit, call)
            if status != (taken if state in legal else ERROR):
                wrong.append(f"{call} in {state} gives {status}")
            elif status == ERROR and not (unit.failure and unit("Terminate") == ERROR):
                wrong.append(f"{call} in {state} does not leave the instance failed, with a reason")
    assert not wrong


def test_fmi_3_refuses_an_interface_that_it_lacks_or_another_token_and_logs_why():
    unit, token = Unit(lag_build(3)), lag_build(3).guid.encode()
    make, log = unit.functions, unit.logger
    assert not make["InstantiateCoSimulation"](b"a", token, None, 0, 0, True, 0, None, 0, None, log, None)
    assert not make["InstantiateScheduledExecution"](b"a", token, None, 0, 0, None, log, None, None, None)
    assert not make["InstantiateModelExchange"](b"a", lag_build(2).guid.encode(), None, 0, 0, None, log)
    causes = ("no Event Mode", "no Scheduled Execution", "not this FMU's")
    assert [cause in text for cause, (*_, text) in zip(causes, unit.logged, strict=True)] == [True] * 3
