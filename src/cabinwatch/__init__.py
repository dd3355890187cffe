"""Raises an alarm when something keeps breathing in a parked car."""

__version__ = "0.1.0"
