"""Judging a timed schedule from its rows. It restates the rules, on purpose."""
