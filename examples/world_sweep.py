"""Sweep the small world: how much nearer does movement between countries bring the MRCA?

`mesa.batch_run(WorldModel, ...)` works too. `sweep` gives every run a seed that can be repeated.
"""

from genealogy_mesa import WorldModel
from peopling_core import sweep

if __name__ == "__main__":
    parameters = {"preset": "small", "change_country": [0.005, 0.02, 0.08]}
    runs = sweep(WorldModel, parameters, replicates=5, seed=1)
    print(runs.groupby("change_country")[["mrca_year", "ia_year"]].mean().round())
