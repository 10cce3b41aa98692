"""The one problem that every search solves: its encoding, its evaluator and its bounds."""
