"""Frozen values: message, area, station, program, configuration."""
