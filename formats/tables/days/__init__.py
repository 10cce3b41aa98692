"""Scenarios and schedules as tables."""
