from .errors import InputError
from .sweeps import sweep

__all__ = ["InputError", "sweep"]
