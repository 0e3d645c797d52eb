"""Sensitivity and uncertainty studies, and calibration."""
