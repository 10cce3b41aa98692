"""What a timed schedule means to a planner, read off its rows. Nothing here uses the simulator."""
