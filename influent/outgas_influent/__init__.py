"""Files and a generator, turned into a series of flows and concentrations.

It may import outgas_units. From the bottom up: series and limits, tables, generated, measured.
"""
