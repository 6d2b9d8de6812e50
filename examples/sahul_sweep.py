"""A sweep that is stored as it goes: stop it, run it again, and it does only what is left."""

from peopling_core import sweep
from sahul_mesa import SahulModel

table = sweep(
    SahulModel,
    {"migrating_share": [1 / 6, 1 / 3, 1 / 2], "landscape": "builtin"},
    replicates=3,
    seed=1,
    out="results/migrating-share",
)
print("Median saturation on the built-in landscape, which is an approximation:")
print(table.groupby("migrating_share")["saturation_generation"].median())
