"""From plant files and options to a checked `Plant`: units, links and drivers. May import foreign and settings."""
