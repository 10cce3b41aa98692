"""The SimPy model of the shop floor, the events that strike it, and its rows."""
