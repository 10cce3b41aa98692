"""The SimPy model of the shop floor, and the events that strike it."""
