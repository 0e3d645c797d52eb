"""The co-simulation master, which steps FMUs. May import scenario and what is below it, but not fused."""
