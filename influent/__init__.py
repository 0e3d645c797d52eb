"""Measured files and a generator, turned into a table of flows and concentrations."""
