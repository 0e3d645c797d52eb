"""A plant with its influent and period: all that a run needs. May import plant and what is below it."""
