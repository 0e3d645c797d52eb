"""Other people's masters. Nothing here imports outgas."""

import random

import fmpy
import numpy as np


def _cosim_series(run, wanted, steps, every):
    """Means of `wanted`, as `<instance>.<variable>`, over each `every` steps."""
    from libcosimpy.CosimObserver import CosimObserver

    seen = CosimObserver.create_last_value()
    run.add_observer(seen)
    places = {}
    for name in wanted:
        instance, _, variable = name.partition(".")
        index = run.slave_index_from_instance_name(instance)
        places[name] = index, [v.reference for v in run.slave_variables(index) if v.name.decode() == variable]
    series = {name: [0.0] * (steps // every) for name in wanted}
    for step in range(steps):
        assert run.step(1), f"libcosim failed at step {step}"
        for name, place in places.items():
            series[name][step // every] += seen.last_real_values(*place)[0] / every
    return series


def cosim_system(path, wanted, steps, every, seconds=60):
    from libcosimpy.CosimExecution import CosimExecution

    return _cosim_series(CosimExecution.from_ssp_file(path, step_size=seconds * 10**9), wanted, steps, every)


def cosim_units(paths, wanted, steps):
    from libcosimpy.CosimExecution import CosimExecution
    from libcosimpy.CosimSlave import CosimLocalSlave

    run = CosimExecution.from_step_size(60 * 10**9)
    slaves = [CosimLocalSlave(path, name) for name, path in paths.items()]
    for slave in slaves:
        assert run.add_local_slave(slave) >= 0
    return {name: values[-1] for name, values in _cosim_series(run, wanted, steps, 1).items()}


def simulate(*runs):
    """Each run is FMPy's arguments, with `input` as columns. Gives every output of each, at every quarter of an hour."""
    found = []
    for options in runs:
        if "input" in options:
            options["input"] = np.rec.fromarrays(list(options["input"].values()), names=list(options["input"]))
        rows = fmpy.simulate_fmu(
            **{"output_interval": 900, "relative_tolerance": 1e-8, "record_events": False, "validate": False} | options
        )
        assert abs(rows["time"][-1] - options["stop_time"]) < 1e-3, "the run ended early"
        found.append({name: rows[name].tolist() for name in rows.dtype.names})
    return found


def _initialising(path):
    """The description of an FMU, and the functions that get and set its reals during initialisation."""
    description = fmpy.read_model_description(path, validate=False)
    fmu = fmpy.instantiate_fmu(fmpy.extract(path), description, "CoSimulation")
    if description.fmiVersion == "2.0":
        fmu.setupExperiment()
    fmu.enterInitializationMode()
    get, put = (fmu.getReal, fmu.setReal) if description.fmiVersion == "2.0" else (fmu.getFloat64, fmu.setFloat64)
    return description, get, put


def _nearby(variable, share):
    start, (low, high) = float(variable.start), (float(variable.min or "-inf"), float(variable.max or "inf"))
    step = share * float(variable.nominal)
    return start + step if start + step <= high else max(start - step, low)


def responses(*paths):
    """For each FMU and each of its knowns, the variables that move when it alone is changed during initialisation."""
    found, chance = [], random.Random(1)
    for path in paths:
        description, get, put = _initialising(path)
        reals = [v for v in description.modelVariables if v.type != "String" and v.causality != "independent"]
        references = [v.valueReference for v in reals]
        # Away from the start, where a factor that is zero would hide what it multiplies.
        point = {v: _nearby(v, chance.uniform(0.01, 0.02)) for v in reals if v.start is not None}
        put([v.valueReference for v in point], list(point.values()))
        before, moved = get(references), {}
        assert np.isfinite(before).all(), path
        for known, value in point.items():
            put([known.valueReference], [_nearby(known, 0.3)])
            moved[known.name] = [reals[i].name for i in np.flatnonzero(np.not_equal(get(references), before))]
            put([known.valueReference], [value])
        found.append(moved)
    return found


def ssp_components(path):
    from pyssp_standard.ssp import SSP

    with SSP(path, mode="r") as archive, archive.system_structure as ssd:
        ssd.__check_compliance__()
        return [component.name for component in ssd.system.elements]
