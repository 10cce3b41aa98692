"""A Gymnasium environment over the SimPy model. Importing this registers it as "Ambro-v0"."""

from ...records.errors import missing_extra

try:
    import gymnasium
except ImportError:
    raise ImportError(str(missing_extra("learning"))) from None

from .environment import ShopEnv

__all__ = ["ShopEnv"]

gymnasium.register("Ambro-v0", entry_point=f"{__name__}:ShopEnv")
