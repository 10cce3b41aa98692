"""The paper's experiments: a comparison of algorithms, and the Taguchi design."""

from .comparison import compare
from .design import taguchi

__all__ = ["compare", "taguchi"]
