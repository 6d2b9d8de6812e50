"""Hein's case of an isolated region, from his commentary on the paper, as a changed migration rule.

The sea cuts Tasmania off 200 generations ago. If it is still cut off, the MRCA must have lived
before then. A few generations of contact make the MRCA recent again. The IA point stays behind the
isolation until the Tasmanians' own lines have reached everyone else, which takes far longer.
"""

import networkx as nx
from mesa.discrete_space import Cell

from genealogy_mesa import Islander, IslandModel

GRAPH = nx.path_graph(["Asia", "Indonesia", "Australia", "Tasmania"])
SEA_ROSE = 200


class Stranded(Islander):
    """A sim whose parents did not cross Bass Strait while it was closed."""

    generations_of_contact = 0

    def parent_islands(self) -> tuple[Cell, Cell]:
        first, second = super().parent_islands()
        closed = self.generations_of_contact <= self.generation < SEA_ROSE
        crossing = (first.coordinate == "Tasmania") != (self.cell.coordinate == "Tasmania")
        return (self.cell, self.cell) if closed and crossing else (first, second)


class Reconnected(Stranded):
    generations_of_contact = 15


if __name__ == "__main__":
    cases = {"Never isolated": Islander, "Still isolated": Stranded, "Reconnected": Reconnected}
    print("Generations ago")
    for case, sim_class in cases.items():
        model = IslandModel(graph=GRAPH, population=400, sim_class=sim_class, rng=1)
        model.run_model()
        print(f"{case}: MRCA {model.mrca_generations}, IA point {model.ia_generations}")
