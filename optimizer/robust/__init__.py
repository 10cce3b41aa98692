"""Plans that hold up in many futures."""
