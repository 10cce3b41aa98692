"""Running a schedule through a day, and going on from a day that is under way."""
