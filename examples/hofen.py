"""Units for hofen.toml, which infer from a sensor what the plant does not measure.

Each gives its `usual` value, plus `gain` times the amount by which the model is above the sensor.
"""

from outgas.modelling import Model, Parameter, assumed, clip


def _inferred(name, unit, sensor_unit, low, high):
    m = Model(name, f"A {name} that keeps the model near a sensor")
    about = "Change for each g/m3 that the model is above the sensor"
    gain = m.parameter(
        Parameter("gain", 0.0, f"({unit})/(g/m3)", about, assumed("the sensor is not used"), (-1e3, 1e3))
    )
    usual = m.input("usual", low, unit, "Value while the model meets the sensor")
    excess = m.input("modelled", 0.0, sensor_unit, "In the model") - m.input("measured", 0.0, sensor_unit, "Reading")
    m.rate("value", clip(usual + gain * excess, low, high), unit, f"The inferred {name}")
    return m


def flow():
    return _inferred("flow", "m3/d", "gN/m3", 3.0, 150.0)


def alpha():
    return _inferred("alpha", "1", "gO2/m3", 0.1, 1.0)
