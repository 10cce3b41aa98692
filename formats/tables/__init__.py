"""Shops, scenarios and schedules as workbooks and CSV files."""
