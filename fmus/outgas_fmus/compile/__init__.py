"""From that C and the hand-written core in `c/` to a cached library, and driving one. May import codegen."""
