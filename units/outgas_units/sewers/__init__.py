"""Rising mains and gravity sewers, with their biofilm. May import core, kinetics, treatment and estimates."""
