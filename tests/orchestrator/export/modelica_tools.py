"""rumoca, an independent Modelica compiler, and how its results are held against ours."""

import numpy as np
import rumoca

HOUR, DAY = 3600, 86400


def simulate(text, model, seconds, interval=HOUR):
    """Every variable at each interval after time 0."""
    compiled = rumoca.Session().loads(text, model=model)
    rows = compiled.simulate((0, seconds), dt=interval, config=rumoca.SimConfig(solver="bdf", rtol=1e-7, atol=1e-9))
    # An event adds rows of its own.
    times = np.array(rows.time)
    wanted = [np.argmin(np.abs(times - time)) for time in np.arange(interval, seconds + 1, interval)]
    assert times[wanted[-1]] == seconds
    return {name: np.array(rows[name])[wanted] for name in rows.names}


def worst(found, expected):
    """The largest relative difference, and its variable. Near zero it is relative to a thousandth of the peak."""
    errors = {}
    for name, values in expected.items():
        size = np.abs(values)
        errors[name] = (np.abs(found[name] - values) / np.maximum(size, 1e-3 * size.max() + 1e-4)).max()
    assert not np.isnan(list(errors.values())).any()
    name = max(errors, key=errors.get)
    print(f"{len(errors)} variables; worst {name}: {100 * errors[name]:.2g} %")
    return errors[name], name
