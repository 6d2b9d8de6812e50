"""Sweep the small world: how does movement between countries bring the MRCA nearer?

`peopling_core.sweep` takes the same model and parameters, and also stores and resumes its runs.
"""

import mesa
import pandas as pd

from genealogy_mesa import WorldModel

rows = mesa.batch_run(
    WorldModel,
    parameters={"preset": "small", "change_country": [0.005, 0.02, 0.08]},
    iterations=5,
    display_progress=False,
)
results = pd.DataFrame(rows).astype({"mrca_year": float, "ia_year": float})
print(results.groupby("change_country")[["mrca_year", "ia_year"]].mean().round())
