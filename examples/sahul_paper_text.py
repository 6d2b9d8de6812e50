"""The rules as the paper's text gives them, beside those of the authors' program.

Give a number of generations to run for longer; the paper has 300.
"""

import sys

from sahul_mesa import PaperTextModel, SahulModel

generations = int(sys.argv[1]) if len(sys.argv) > 1 else 40
for model_class in (SahulModel, PaperTextModel):
    model = model_class(generations=generations, rng=1)
    model.run_model()
    print(
        f"{model_class.__name__}: {model.total_population:,} people on "
        f"{model.occupied_share:.1%} of the land after {generations} generations"
    )
print("Landscape:", model.landscape.label)
