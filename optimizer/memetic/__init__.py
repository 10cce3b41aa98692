"""The default search: a genetic algorithm whose offspring are improved by local search."""
