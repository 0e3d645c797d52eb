"""Formulas on plain numbers: inventory methods, monitoring data and sizing. May import core, kinetics and treatment."""
