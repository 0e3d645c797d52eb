"""The units of a treatment plant, and their control loops. May import core and kinetics."""
