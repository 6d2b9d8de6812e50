from .ancestry.export import write_pedigree
from .ancestry.files.reading import read_pedigree
from .ancestry.origins import ancestry_by_region
from .ancestry.results import Ancestry
from .ancestry.search import find_common_ancestors
from .islands.agents import Islander
from .islands.model import IslandModel
from .islands.theory import island_theory
from .world.agents import Sim
from .world.model import WorldModel
from .world.world_file import World

__all__ = [
    "Ancestry",
    "IslandModel",
    "Islander",
    "Sim",
    "World",
    "WorldModel",
    "ancestry_by_region",
    "find_common_ancestors",
    "island_theory",
    "read_pedigree",
    "write_pedigree",
]
