"""The one problem that every search solves: its arrays, its evaluator and its bounds."""
