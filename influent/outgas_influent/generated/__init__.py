"""A made-up influent: households, industry, rain and the daily pattern. May import tables, series and limits."""
