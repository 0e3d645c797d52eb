"""Other people's FMUs: reading one, and matching its variables and units to ours. May import settings."""
