"""Model Exchange importers that set what FMPy does not: a replay of OpenModelica's calls, and CasADi's own importer."""

import ctypes

import casadi as ca
import fmpy
import pytest
from fmi_tools import DAY, UNITS, urban
from fmpy.fmi1 import FMICallException
from fmpy.fmi2 import FMU2Model

import outgas
from outgas_fmus.compile.build import Build
from outgas_fmus.packaging.package import unpacked
from outgas_orchestrator.scenario.scenario import load


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    (path,) = outgas.build("urban", out=tmp_path_factory.mktemp("whole"), native=True, whole=True).values()
    return path


class Wrapper:
    """The calls of the block that OpenModelica 1.16 to 1.27 generates. FMPy raises on any status but OK."""

    def __init__(self, path, folder):
        self.description = description = fmpy.read_model_description(path, validate=False)
        self.variables = {v.name: v for v in description.modelVariables if v.type == "Real"}
        identity = {"guid": description.guid, "modelIdentifier": description.modelExchange.modelIdentifier}
        self.fmu = FMU2Model(unzipDirectory=fmpy.extract(path, folder), **identity)
        self.fmu.instantiate()

    def set(self, causality, values):
        chosen = [v for v in self.variables.values() if v.causality == causality]
        self.fmu.setReal([v.valueReference for v in chosen], [values.get(v.name, float(v.start)) for v in chosen])

    def event(self):
        self.fmu.newDiscreteStates()
        self.fmu.enterContinuousTimeMode()

    def replay(self, values):
        """Gives every variable after the first evaluation."""
        fmu, count = self.fmu, self.description.numberOfContinuousStates
        x, rates = (ctypes.c_double * count)(), (ctypes.c_double * count)()
        fmu.setupExperiment(startTime=0)
        fmu.enterInitializationMode()
        fmu.exitInitializationMode()
        self.set("parameter", {})
        self.event()
        self.set("parameter", values)
        fmu.getContinuousStates(x, count)
        fmu.setTime(0)
        self.set("input", values)
        fmu.setContinuousStates(x, count)
        fmu.getDerivatives(rates, count)
        fmu.getEventIndicators(None, 0)
        found = fmu.getReal([v.valueReference for v in self.variables.values()])
        fmu.completedIntegratorStep()
        fmu.enterEventMode()
        self.event()
        fmu.terminate()
        fmu.freeInstance()
        return dict(zip(self.variables, found, strict=True))


@pytest.fixture(scope="module")
def models():
    return {name: unit.model for name, unit in load("urban", None, {}, True).plant.units.items()}


@pytest.mark.parametrize("unit", UNITS)
def test_openmodelicas_calls_start_each_unit_and_late_parameters_take_effect(unit, models, tmp_path):
    wrapper, model = Wrapper(urban("native")[unit], tmp_path), models[unit]
    starts = {name: float(wrapper.variables[name].start) for name in model.starts}
    late = {name: max(0.97 * starts[name], p.range[0]) for name, p in model.parameters.items() if starts[name] > 0}
    found, expected = wrapper.replay(late), model.evaluate(starts | late)
    per_day = {name: found[name] * (DAY if name.startswith("der(") else 1) for name in expected}
    assert per_day == pytest.approx(expected, rel=1e-6, abs=1e-6)
    assert {name: found[name] for name in late} == late


def test_openmodelicas_calls_start_the_whole_plant_and_a_late_volume_takes_effect(whole, tmp_path):
    def warming(values, folder):
        found = Wrapper(whole, tmp_path / folder).replay({"influent.T": 25} | values)
        return found["der(primary.tank.T)"], found["primary.V"]

    # Dilution of a mixed tank goes as 1 / V.
    rate, volume = warming({}, "as built")
    assert warming({"primary.V": 2 * volume}, "doubled")[0] == pytest.approx(rate / 2)


@pytest.mark.parametrize("wrong", [{"influent.T": 288.15}, {"influent.Q": -20000}, {"reactor.kLa[3]": -1}])
def test_the_whole_plant_takes_a_rounding_error_but_no_gross_one(whole, wrong, tmp_path):
    found = Wrapper(whole, tmp_path / "rounded").replay({"reactor.kLa[3]": -1e-12, "influent.Q": -1e-9})
    assert found["reactor.kLa[3]"] == found["influent.Q"] == 0
    with pytest.raises(FMICallException, match="fmi2SetReal"):
        Wrapper(whole, tmp_path / "wrong").replay(wrong)


@pytest.mark.parametrize("fmi", [2, 3])
def test_casadis_importer_gives_the_reactors_own_derivatives(fmi, models):
    model = models["reactor"]
    dae = ca.DaeBuilder("reactor", str(unpacked(Build(model, "reactor", fmi=fmi), native=True)))
    point = {name: 1.1 * model.starts[name] for name in (*dae.x(), *dae.u())}
    rates = dae.create("f", ["x", "u"], ["ode"])([point[name] for name in dae.x()], [point[name] for name in dae.u()])
    expected = model.evaluate(point)
    assert dae.x() == list(model.states) and any(rates.elements())
    assert (DAY * rates).elements() == pytest.approx([expected[f"der({name})"] for name in dae.x()], rel=1e-9, abs=1e-9)
