"""Plans and their outcomes: schedules, fronts, objectives and outlooks."""
