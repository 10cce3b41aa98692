"""The planning board: a planner's day in the browser, served by `ambro board`.

It holds no rule of the shop. Each action calls the library, and the page only draws the result.
"""

__all__: list[str] = []
