"""Where a shop stands follows from its orders, the facts that were reported, and the time now."""
