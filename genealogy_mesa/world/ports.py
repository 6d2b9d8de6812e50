"""From the ports' rates and the rise of mobility to each child's chances (sections 3 and 4)."""

import numpy as np
from numpy.typing import NDArray

from genealogy_mesa.world import rules
from genealogy_mesa.world.geography import Geography
from genealogy_mesa.world.parameters import WorldParameters
from genealogy_mesa.world.targets import Targets
from genealogy_mesa.world.years import overlap

Floats = NDArray[np.float64]


class Crossings:
    """Every port as two one-way crossings: port n outward is crossing 2n, and back is 2n + 1."""

    def __init__(self, geography: Geography, parameters: WorldParameters, targets: Targets) -> None:
        self._geography, self._parameters, self._targets = geography, parameters, targets
        ports, number = geography.world.ports, geography.countries.index
        ends = np.array([(number(p.source), number(p.destination)) for p in ports], np.int32)
        self.source, self.destination = ends.reshape(-1), ends.reshape(-1, 2)[:, ::-1].reshape(-1)
        rates = [(p.rate, p.rate if p.return_rate is None else p.return_rate) for p in ports]
        self._steady = np.reshape(rates, -1) * parameters.port_factor
        self._burst = np.reshape([(p.burst or 0, 0) for p in ports], -1)
        self._opens = np.repeat([-np.inf if p.opens is None else p.opens for p in ports], 2)
        self._closes = np.repeat([np.inf if p.closes is None else p.closes for p in ports], 2)
        has_burst = np.reshape([(p.burst is not None, False) for p in ports], -1)
        self._settles = np.minimum(
            self._opens + has_burst * parameters.generation_years, self._closes
        )
        self._onto_empty_land = self._first_to_arrive()
        pulls = geography.pulls(parameters.distance_power)
        self._pulls = pulls.cumsum(axis=1)
        continent = geography.continent_of
        anywhere = continent[self.source, None] == continent
        self._catchment = (
            anywhere if parameters.non_local_origin == "anywhere" else pulls[self.source]
        )

    def _first_to_arrive(self) -> NDArray[np.bool_]:
        continent = self._geography.continent_of[self.destination]
        reached = np.where(self._targets.unscaled(self._geography.world.start) > 0, -np.inf, np.inf)
        np.minimum.at(reached, continent[::2], self._opens[::2])
        return self._opens == reached[continent]

    def wanted(self, years: range) -> Floats:
        """How many people each crossing should carry in these years."""
        opens, settles, closes = (
            np.clip(date, years.start, years.stop)
            for date in (self._opens, self._settles, self._closes)
        )
        shrinkage = self._targets.shrinkage(years.start)[self._geography.continent_of[self.source]]
        burst = self._burst * (settles - opens) * np.where(self._onto_empty_land, 1, shrinkage)
        steady = self._steady * (closes - settles) * shrinkage
        return (burst + steady) / self._parameters.generation_years

    def mobility(self, years: range) -> tuple[float, float, float]:
        """The chances of changing town and country, and the non-local share, over these years."""
        parameters, mean = self._parameters, np.zeros(3)
        least = np.array(
            [parameters.change_town, parameters.change_country, parameters.non_local_port]
        )
        now, since = least.copy(), -np.inf
        for change in self._geography.world.mobility:
            mean += now * overlap(years, since, change.year) / len(years)
            if change.change_town is not None:
                now[0] = max(least[0], change.change_town)
            if change.change_country_factor is not None:
                now[1] = min(1, least[1] * change.change_country_factor)
            if change.non_local_port is not None:
                now[2] = max(least[2], change.non_local_port)
            since = change.year
        town, country, non_local = mean + now * overlap(years, since, np.inf) / len(years)
        return town, country, non_local

    def routes(self, years: range, children: NDArray, key: int) -> tuple[rules.Routes, Floats]:
        """A step's routes, given each country's children, and what each crossing falls short by."""
        change_town, change_country, non_local = self.mobility(years)
        wanted = self.wanted(years)
        busy = np.flatnonzero(wanted)
        catchment = self._catchment[busy] * (children > 0.0)
        total = catchment.sum(axis=1, keepdims=True)
        shares = non_local * catchment / np.where(total > 0, total, 1)
        shares[np.arange(len(busy)), self.source[busy]] += 1 - non_local * (total[:, 0] > 0)
        leaving = shares * wanted[busy, None]
        asked, spared = leaving.sum(axis=0), self._parameters.port_limit * children
        leaving *= np.divide(spared, asked, out=np.ones_like(asked), where=asked > spared)
        shortfall = np.zeros_like(wanted)
        shortfall[busy] = np.maximum(wanted[busy] - leaving.sum(axis=1), 0)
        # A first column that nobody takes keeps the table from being empty.
        chances = np.zeros((len(children), len(busy) + 1))
        chances[:, 1:] = (leaving / np.maximum(children, 1)).cumsum(axis=0).T
        routes = rules.Routes(
            change_town,
            change_country,
            self._geography.country_of,
            self._geography.first_town,
            self._pulls,
            chances,
            np.append(np.int32(0), self.destination[busy]),
            self._parameters.immigrant_towns,
            key,
        )
        return routes, shortfall
