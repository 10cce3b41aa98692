"""The DEAP toolbox, the generation loop that all algorithms share, and its settings."""
