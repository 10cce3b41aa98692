"""Shops, events and plans as immutable data, checked when it is made. See `ambro.scenarios`."""
