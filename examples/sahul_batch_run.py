"""Compare the two entries with Mesa's own batch_run, on two processes."""

import mesa
import pandas as pd

from sahul_mesa import SahulModel

if __name__ == "__main__":
    parameters = {"route": ["S", "N"], "landscape": "builtin"}
    seeds = [1, 2, 3]
    if mesa.__version__.startswith("3.3"):
        rows = mesa.batch_run(SahulModel, parameters | {"rng": seeds}, number_processes=2)
    else:
        rows = mesa.batch_run(SahulModel, parameters, rng=seeds, number_processes=2)
    results = pd.DataFrame(rows).groupby("route")[["saturation_generation", "total_population"]]
    print(
        "Medians on the built-in landscape, which is an approximation:", results.median(), sep="\n"
    )
