"""Sensitivity and uncertainty studies, and calibration. May import output."""
