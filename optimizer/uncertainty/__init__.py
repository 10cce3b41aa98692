"""Plans that do well on average when times vary and machines fail."""
