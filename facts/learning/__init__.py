"""Times as they really are, learned from bookings.

`observing.py` finds out how long the booked operations took, `fitting.py` relates that to their
stated times, and `correcting.py` writes the result into the shop.
"""
