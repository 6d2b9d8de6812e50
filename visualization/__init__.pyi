from .islands import IslandsPage
from .sahul import SahulPage
from .world import WorldPage

__all__ = ["IslandsPage", "SahulPage", "WorldPage"]
