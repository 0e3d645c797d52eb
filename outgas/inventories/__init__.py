"""Estimates that need no plant model: sewer networks, inventories and monitoring data. May import output."""
