"""What happens to a shop while it works: events, true times and risks."""
