"""A model as something that runs: generated C, a compiled library, an FMU.

It may import outgas_units. From the bottom up: codegen, compile, packaging.
"""
