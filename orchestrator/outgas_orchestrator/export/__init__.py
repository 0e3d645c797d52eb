"""A plant as FMUs or an SSP system, for other tools. May import results, fused and what is below them."""
