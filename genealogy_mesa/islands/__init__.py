"""The island model: random mating on each node of a graph, and a few migrants along its edges."""
