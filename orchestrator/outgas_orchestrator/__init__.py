"""From a plant file to a summary.

It may import outgas_fmus, outgas_influent and outgas_units. From the bottom up: settings, foreign, plant, scenario,
master and fused, results, export, simulation, repeat and stepcheck.
"""
