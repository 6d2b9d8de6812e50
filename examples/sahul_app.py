"""Your own rule on the Sahul page. Run it with: solara run examples/sahul_app.py"""

from sahul_mesa import LandCell
from visualization import SahulPage


class TropicalRefuge(LandCell):
    """Catastrophes spare the people north of the Tropic of Capricorn."""

    def suffer_catastrophe(self) -> None:
        if self.lat < -23.4:
            super().suffer_catastrophe()


page = SahulPage(cell_class=TropicalRefuge, entry_ka=60, catastrophe_survival=0.5)
