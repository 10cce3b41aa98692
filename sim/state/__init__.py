"""The shop at one instant, the plans for its remaining work, and the booking of a step."""
