"""Change one rule: people on the coast can fish, so they grow toward a larger capacity."""

from sahul_mesa import LandCell, SahulModel


class Fishers(LandCell):
    def draw_capacity(self) -> None:
        super().draw_capacity()
        if len(self.neighbours) < 8:
            self.carrying_capacity += 1000


for cell_class in (LandCell, Fishers):
    model = SahulModel(cell_class=cell_class, generations=60, rng=1)
    model.run_model()
    in_python = ", ".join(model.agent_stages) or "none"
    print(f"{cell_class.__name__}: {model.total_population:,} people; Python stages: {in_python}")
print("Landscape:", model.landscape.label)
