"""Building and repairing plans by simple rules, without any search."""
