"""Our Jacobian and C printer beside CasADi's, on five ASMG1 tanks. Fills docs/architecture.md: python -m benchmarks.codegen"""

import ctypes
import resource
import tempfile
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path

import casadi as ca
import numpy as np

from benchmarks import pages
from outgas_fmus.codegen.c_files import equations_c
from outgas_fmus.compile import compiler
from outgas_units.core.constants import Array
from outgas_units.core.model import Model
from outgas_units.treatment.activated_sludge import activated_sludge

ROUNDS, ATTEMPTS, ROOM = 3, 50_000, 100_000
TIMER = """
#include <time.h>
static double f[%(room)d], a[%(room)d], c[%(room)d], w[%(room)d];

/* Microseconds for what one attempt of the stepper needs: the rates with their Jacobian, and the rates twice more. */
__attribute__((visibility("default"))) double timed(const double *v, const double *y, double *rates, int count) {
    %(prepare)s
    const clock_t start = clock();
    for (int i = 0; i < %(attempts)d; i++) { %(both)s %(rates)s %(rates)s }
    for (int i = 0; i < count; i++) rates[i] = f[i];
    return 1e6 * (clock() - start) / CLOCKS_PER_SEC / %(attempts)d;
}
"""
OURS = {
    "prepare": "const double now = 0; og_prepare(v, &now, c, w);",
    "both": "og_jacobian(y, c, f, a, w);",
    "rates": "og_rhs(y, c, f, w);",
}
CASADI = {
    "prepare": "const double *in[8] = {v, y}; double *out[8] = {f, a}; (void)c;",
    "both": "both(in, out, 0, w, 0);",
    "rates": "rates_alone(in, out, 0, w, 0);",
}


def casadi_c(model: Model) -> str:
    """The same rates and step means as ours, with CasADi's own sharing of equal expressions turned on."""
    given, states = model.vector([*model.parameters, *model.inputs]), model.vector(model.states)
    means = [
        y.value * model.outputs[y.weight].value if y.weight else y.value for y in model.outputs.values() if y.averaged
    ]
    rates = ca.vertcat(*(model.derivatives[name] for name in model.states), *means)
    generator = ca.CodeGenerator("peer")
    for name, results in (("rates_alone", [rates]), ("both", [rates, ca.jacobian(rates, states)])):
        generator.add(ca.Function(name, [given, states], results, {"cse": True}))
    return generator.dump()


def measure(model: Model, code: str, calls: Mapping[str, str]) -> tuple[float, float, Array]:
    """CPU seconds to compile, microseconds for an attempt, and the rates."""
    toolchain, values, rates = compiler.host(), np.array(list(model.starts.values())), np.zeros(len(model.states))
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "unit.c")
        source.write_text(code + TIMER % {**calls, "room": ROOM, "attempts": ATTEMPTS})
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        toolchain.run("-O1", "-shared", source, "-lm", "-o", source.with_suffix(toolchain.suffix))
        compiling = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before
        timed = ctypes.CDLL(str(source.with_suffix(toolchain.suffix))).timed
    timed.restype = ctypes.c_double
    return compiling, timed(values.ctypes, values[-len(rates) :].ctypes, rates.ctypes, len(rates)), rates


def main() -> None:
    model = activated_sludge(kinetics="asmg1", methanotrophs=True)
    generators = {"outgas": (equations_c(model), OURS), f"CasADi {version('casadi')}": (casadi_c(model), CASADI)}
    rounds = [[measure(model, *generator) for generator in generators.values()] for _ in range(ROUNDS)]
    (_, _, ours), (_, _, theirs) = rounds[0]
    np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-6)
    medians = np.median([[found[:2] for found in each] for each in rounds], axis=0)
    rows = [
        [name, f"{seconds:.1f}", f"{attempt:.1f}"] for name, (seconds, attempt) in zip(generators, medians, strict=True)
    ]
    pages.fill(
        "architecture.md",
        "codegen",
        pages.table(["Generator", "Compiling, CPU s", "One attempt's equations, µs"], rows),
    )


if __name__ == "__main__":
    main()
