"""Plans that do well when they are lived with times that vary."""
