"""What a planner asks of a schedule, and does with it."""
