"""Planning again at an event."""
