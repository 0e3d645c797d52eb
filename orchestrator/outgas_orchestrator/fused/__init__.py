"""The whole plant as one model, for steady states and studies. May import scenario and what is below it, but not master."""
