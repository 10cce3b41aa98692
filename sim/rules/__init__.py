"""The rules of the shop and the formulas of the objectives, each written once."""
