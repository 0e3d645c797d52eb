"""From the rows of a run to its summary, balances and time series. May import scenario and what is below it."""
