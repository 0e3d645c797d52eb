"""FMI 2.0's rules, on both kinds of FMU. Expected values are the lag's closed form, x = u (1 - exp(-k t))."""

import fmi_rules
import pytest
from fmi_tools import KINDS, apart, lag_fmu


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("rule", fmi_rules.RULES, ids=lambda rule: rule.__name__)
def test_rule(rule, kind):
    apart(rule, lag_fmu(kind))
