"""From a library to an FMU: its description, binaries and archive. May import compile and codegen."""
