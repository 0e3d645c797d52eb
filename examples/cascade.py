"""A unit written with outgas's own model API: an outfall cascade that strips dissolved gas.

outgas run examples/cascade.toml
"""

from outgas.modelling import Model, Parameter, adds, assumed


def cascade():
    m = Model("cascade", "Outfall cascade")
    stripped = m.parameter(
        Parameter("stripped", 0.6, "1", "Share of the dissolved gas lost", assumed("a guess"), (0, 1))
    )
    inlet = m.inlet("inlet")
    m.outlet("outlet", inlet | {name: (1 - stripped) * inlet[name] for name in ("S_N2O", "S_CH4")})
    # Per kg of gas, the port counts 28/44 kg of nitrogen or 4 kg of COD. `adds` books that in the balances.
    for gas, component, per_kg in (("N2O", "S_N2O", 28 / 44), ("CH4", "S_CH4", 4)):
        kg_d = stripped * inlet["Q"] * inlet[component] / per_kg / 1000
        m.rate(f"gas.{gas}", kg_d, "kg/d", f"{gas} stripped", adds(**{component: -1000 * per_kg}))
    return m
