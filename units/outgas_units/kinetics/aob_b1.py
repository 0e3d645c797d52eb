"""Model B1 of Spérandio et al. 2016: ASMG1's ammonia oxidisers, whose reductions peak at a middling oxygen, on ASMN."""

from outgas_units.core.parameter import RING_TEST
from outgas_units.kinetics.asmg1 import AMMONIA_OXIDISERS
from outgas_units.kinetics.asmn import BACKBONE

# The ring test's rates, brought from 15 to 20 degC by its own functions.
KINETICS = BACKBONE + AMMONIA_OXIDISERS.revised(RING_TEST, mu_A=0.77896, b_A=0.028 * 1.116**5)
