"""The search's compiled inner loops. They work on a `Backlog`, which has numbers for all names."""
