"""A planner's diary: a shop, all that they have said of it in any order, and the time now.

`facts.py` has what can be said, and `book.py` the diary. `knowledge.py` turns that into the shop as
it stands, and `assuming.py` fills the gaps with what the plans would have had the floor do.
"""
