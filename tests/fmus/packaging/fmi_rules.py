"""Each rule takes the path of the lag's FMU, and is run in a process of its own."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import fmpy
from fmpy.fmi1 import FMICallException
from fmpy.fmi2 import FMU2Slave

DAY = 86400
RISE = 1 - 1 / math.e


@cache
def _unpacked(path):
    return fmpy.read_model_description(path), fmpy.extract(path)


class Lag:
    """FMPy's slave, with variables by name."""

    def __init__(self, path):
        description, folder = _unpacked(path)
        identifier = description.coSimulation.modelIdentifier
        self.slave = FMU2Slave(guid=description.guid, modelIdentifier=identifier, unzipDirectory=folder)
        self.references = {v.name: v.valueReference for v in description.modelVariables}
        self.instantiate(loggingOn=True)

    def __getattr__(self, name):
        return getattr(self.slave, name)

    def __getitem__(self, name):
        return self.getReal([self.references[name]])[0]

    def __setitem__(self, name, value):
        self.setReal([self.references[name]], [value])

    def initialising(self, stop=None):
        self.setupExperiment(startTime=0, stopTime=stop, tolerance=1e-9)
        self.enterInitializationMode()
        return self

    def begin(self, stop=None):
        self.initialising(stop).exitInitializationMode()
        return self

    def expect(self, name, value):
        assert math.isclose(self[name], value, rel_tol=1e-6), f"{name} is {self[name]}, not {value}"


def calls_out_of_sequence_are_refused(path):
    # A pythonfmu slave can only say so at its next step, so each misuse is followed by one.
    misuses = {
        "fmi2DoStep may not be called before initialisation": lambda f: None,
        "fmi2DoStep may not be called during initialisation": lambda f: f.initialising(),
        "fmi2DoStep may not be called after termination": lambda f: f.begin().terminate(),
        "fmi2GetReal may not be called before": lambda f: (f["x"], f.begin()),
        "fmi2ExitInitializationMode may not be called before": lambda f: f.exitInitializationMode(),
        "fmi2EnterInitializationMode may not be called in this mode": lambda f: f.begin().enterInitializationMode(),
        "k cannot be set after initialisation": lambda f: f.begin().__setitem__("k", 2),
        "x cannot be set after initialisation": lambda f: f.begin().__setitem__("x", 2),
        "twice_u is calculated": lambda f: f.begin().__setitem__("twice_u", 2),
        "the last one ended at 60 s": lambda f: f.begin().doStep(0, 60),
        "after the stop time of 30 s": lambda f: f.begin(stop=30),
    }
    for reason, misuse in misuses.items():
        fmu = Lag(path)
        try:
            misuse(fmu)
            fmu.doStep(0, 60)
        except FMICallException as error:
            assert error.status in (2, 3), "discard or error, never fatal"
        else:
            raise AssertionError(f"not refused: {reason}")
        given = fmu.getString([0])[0].decode()
        assert reason in given, given
        fmu.reset()
        fmu.begin().doStep(0, DAY)
        fmu.expect("x", RISE)


def outputs_follow_each_set_during_initialisation(path):
    fmu = Lag(path).initialising()
    for value in (3, 5):
        fmu["u"] = fmu["x"] = value
        fmu["offset"] = 1
        fmu.expect("twice_u", 2 * value)
        fmu.expect("out.y", value + 1)
        fmu.expect("out_mean.y", value + 1)


def a_get_after_a_set_gives_new_outputs_and_the_last_means(path):
    fmu = Lag(path).begin()
    fmu.doStep(0, DAY)
    fmu["u"], fmu["offset"] = 4, 2
    fmu.expect("twice_u", 8)
    fmu.expect("out.y", RISE + 2)
    fmu.expect("out_mean.y", 1 / math.e)


def a_reset_restores_every_start_value(path):
    fmu = Lag(path)
    fmu["k"] = 3
    fmu.begin()["u"] = 2
    fmu.doStep(0, DAY)
    fmu.expect("x", 2 * (1 - math.exp(-3)))
    fmu.terminate()
    fmu.reset()
    fmu.begin().doStep(0, DAY)
    fmu.expect("x", RISE)


def a_saved_state_can_be_restored_again_and_again(path):
    fmu = Lag(path).begin()
    fmu.doStep(0, DAY)
    saved = fmu.getFMUstate()
    fmu.doStep(DAY, DAY)
    fmu.expect("x", 1 - math.exp(-2))
    first = fmu["x"], fmu["out_mean.y"]
    for _ in range(3):
        fmu["u"] = 9
        fmu.doStep(2 * DAY, DAY)
        fmu.setFMUstate(saved)
        fmu.expect("out_mean.y", 1 / math.e)
        fmu.doStep(DAY, DAY)
        assert (fmu["x"], fmu["out_mean.y"]) == first
    fmu.freeFMUstate(saved)


def a_serialised_state_moves_to_another_instance(path):
    one, other = Lag(path), Lag(path).begin()
    one["k"] = 2
    one.begin().doStep(0, DAY)
    other.setFMUstate(other.deSerializeFMUstate(one.serializeFMUstate(one.getFMUstate())))
    other.doStep(DAY, DAY)
    other.expect("x", 1 - math.exp(-4))


def many_instances_keep_apart_on_one_thread_or_several(path):
    def advance(fmu, u, steps):
        for step in steps:
            fmu["u"] = u
            fmu.doStep(step * 432, 432)
            fmu.expect("x", u * (1 - math.exp(-(step + 1) / 200)))

    units = {u: Lag(path).begin() for u in range(1, 41)}
    for step in range(10):
        for u, fmu in units.items():
            advance(fmu, u, [step])
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda u: advance(units[u], u, range(10, 200)), units))


RULES = (
    calls_out_of_sequence_are_refused,
    outputs_follow_each_set_during_initialisation,
    a_get_after_a_set_gives_new_outputs_and_the_last_means,
    a_reset_restores_every_start_value,
    a_saved_state_can_be_restored_again_and_again,
    a_serialised_state_moves_to_another_instance,
    many_instances_keep_apart_on_one_thread_or_several,
)
