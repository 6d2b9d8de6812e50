from .ancestry.export import write_pedigree
from .ancestry.files.reading import read_pedigree
from .ancestry.origins import ancestry_by_region
from .ancestry.results import Ancestry
from .ancestry.search import find_common_ancestors
from .demes.pedigree import DemePedigree
from .demes.study import deme_ancestry
from .genetics.study import genetic_ancestry
from .genetics.trees import tree_sequences
from .islands.agents import Islander
from .islands.model import IslandModel
from .islands.theory import island_theory
from .world.agents import Sim
from .world.model import WorldModel
from .world.world_file import World

__all__ = [
    "Ancestry",
    "DemePedigree",
    "IslandModel",
    "Islander",
    "Sim",
    "World",
    "WorldModel",
    "ancestry_by_region",
    "deme_ancestry",
    "find_common_ancestors",
    "genetic_ancestry",
    "island_theory",
    "read_pedigree",
    "tree_sequences",
    "write_pedigree",
]
