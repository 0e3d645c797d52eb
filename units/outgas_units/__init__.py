"""The science: equations, empirical formulas and parameters, each with its source. No solver, file or FMI code.

It imports no other package of outgas. From the bottom up: core, kinetics, treatment, estimates, sewers and accounting, catalogue.
"""
