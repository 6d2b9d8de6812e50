"""From landscape to pedigree to genome: genetic against geographic distance in a simulated Sahul.

Needs the `genetics` extra. Writes demes.nc, sahul.vcf and genetic-distance.png.
"""

from itertools import combinations
from pathlib import Path

import matplotlib.pyplot as plt
import msprime
import numpy as np

from genealogy_mesa import DemePedigree, tree_sequences
from sahul_mesa import SahulModel

model = SahulModel(entry_ka=50, route="S", generations=200, record_flows=True, rng=1)
model.run_model()
model.write_demes("demes.nc")

# Five people from each of twenty places.
pedigree = DemePedigree("demes.nc", rng=1)
rng = np.random.default_rng(1)
demes = rng.choice(np.flatnonzero(pedigree.living_by_deme >= 200), 20, replace=False)
sample = np.concatenate([rng.choice(pedigree.residents(deme), 5, replace=False) for deme in demes])

# The founders are taken to come from one population of 2,000, which is this example's assumption.
((_, trees),) = tree_sequences(
    pedigree, sample=sample, chromosomes=[22], ancestral_size=2000, rng=1
)
trees = msprime.sim_mutations(trees.simplify(filter_populations=False), rate=1.29e-8, random_seed=1)
with Path("sahul.vcf").open("w") as vcf:
    trees.write_vcf(vcf, contig_id="22")

pairs = np.array(list(combinations(range(len(demes)), 2)))
fst = trees.Fst([trees.samples(population=deme) for deme in demes], indexes=pairs)
(lon, lon2), (lat, lat2) = np.radians(pedigree.places[demes][pairs]).T
km = 6371 * np.arccos(np.sin(lat) * np.sin(lat2) + np.cos(lat) * np.cos(lat2) * np.cos(lon - lon2))
print(f"{trees.num_sites:,} variants. F_ST against distance: r = {np.corrcoef(km, fst)[0, 1]:.2f}")

plt.scatter(km, fst, s=12)
plt.xlabel("Distance (km)")
plt.ylabel("$F_{ST}$")
plt.title("Pairs of places in a simulated Sahul, chromosome 22")
plt.savefig("genetic-distance.png", dpi=200)
