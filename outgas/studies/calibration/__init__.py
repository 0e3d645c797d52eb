"""Fits parameters to measured series. May import the factors of a study, and output."""
