"""The files that hold shops, scenarios and schedules: JSON, tables and benchmark text."""
