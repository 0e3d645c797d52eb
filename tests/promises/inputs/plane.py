from outgas.modelling import Model, Parameter, assumed


def plane():
    m = Model("plane", "y = 10 + 2 a - 8 b + c")
    a, b, c = (m.parameter(Parameter(name, 1.0, "1", "Factor", assumed("test"))) for name in "abc")
    m.rate("out.y", 10 + 2 * a - 8 * b + c, "1", "A plane")
    return m
