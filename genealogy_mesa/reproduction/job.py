"""`reproduce_paper`, which is `genealogy reproduce`."""

import functools
from collections.abc import Iterable
from typing import Any

from genealogy_mesa.reproduction import (
    arithmetic,
    islands,
    late_world,
    lives,
    oceania,
    pedigrees,
    trials,
)
from genealogy_mesa.reproduction.report import KIND, OUTPUTS
from peopling_core.jobs import File, Job
from peopling_core.progress import Progress
from peopling_core.reproduction.claims import Claim, read_claims
from peopling_core.reproduction.parts import Cost, Part, reproduce
from peopling_core.results.result import Result


def reproduce_paper(
    *,
    quick: bool = False,
    only: str | Iterable[str] | None = None,
    replicates: int = 3,
    dry_run: bool = False,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    out: File | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Set each claim of Rohde, Olson and Chang (2004) and of Hein (2004) beside our own result.

    The summary's `claims`, and the table of that name, give both values and whether they agree.
    The whole takes hours, so give it an `out` folder, in which it carries on after a stop.

    Args:
        quick: take a few minutes. Claims that were measured at a reduced size, or left out, say so.
        only: the parts to do, such as "islands". Those that the folder has finished are kept.
        replicates: the full trials of each of the world's three experiments.
        dry_run: only state the time and disk that are needed, and list the claims.
    """
    job = Job(KIND, reproduce_paper, locals())
    return reproduce(job, claims(), parts(quick, replicates), OUTPUTS)


def claims() -> list[Claim]:
    """All that the two papers claim."""
    return [*read_claims(__package__), *islands.table_claims()]


def parts(quick: bool, replicates: int) -> list[Part]:
    """The work, the shortest first."""

    def cost(full: Cost, reduced: Cost | None) -> Cost | None:
        return reduced if quick else full

    def world(name: str, minutes: float, reduced: Cost | None) -> Part:
        work = functools.partial(trials.experiment, name, replicates)
        return Part(name, work, cost(Cost(minutes * replicates, 27), reduced))

    return [
        Part("arithmetic", arithmetic.calculate, Cost(0.1)),
        Part("lives", lives.measure, Cost(0.2)),
        Part("oceania", oceania.measure, Cost(0.2)),
        Part("pedigrees", pedigrees.measure, cost(Cost(1), Cost(0.3))),
        Part("late-world", late_world.measure, Cost(1, 2.5)),
        Part("islands", islands.tables, cost(Cost(2), Cost(0.5))),
        Part("more-islanders", islands.larger, cost(Cost(2), Cost(0.2))),
        Part("cap", trials.cap, cost(Cost(6, 2), None)),
        world("conservative", 15, Cost(0.4, 0.5)),
        world("liberal", 14, Cost(0.4, 0.5)),
        world("bering", 15, None),
        Part("250-million", islands.huge, cost(Cost(40), None)),
    ]
