"""How the library reports progress without printing."""

from collections.abc import Callable

#: Called with the name of the stage, the amount done and the total.
Progress = Callable[[str, float, float], None]


def silent(stage: str, done: float, total: float) -> None:
    """The progress callback that shows nothing."""
