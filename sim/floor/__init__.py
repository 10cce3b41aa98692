"""What the floor decides as it works off a plan, written once for SimPy and its twin."""
