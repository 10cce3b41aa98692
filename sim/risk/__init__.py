"""Plans in many random futures."""
