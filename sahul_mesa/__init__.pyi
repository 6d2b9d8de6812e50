from .agents import LandCell
from .landscape.build import build_landscape
from .landscape.catalogue import load_landscape
from .model import SahulModel
from .paper_text import PaperTextModel

__all__ = ["LandCell", "PaperTextModel", "SahulModel", "build_landscape", "load_landscape"]
