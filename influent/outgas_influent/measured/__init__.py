"""From a plant's own table to an influent: columns, gaps and fractions. May import all the rest of outgas_influent."""
