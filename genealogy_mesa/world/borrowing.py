"""Compiling without reference counts, for code that neither makes nor returns an array.

numba counts a reference, with an atomic instruction, each time that an array is passed on. Rules
that take several arrays would spend most of their time on that.
"""

from peopling_core.compiled import Function, kernel, rule


def borrowing_rule(function: Function) -> Function:
    """A `rule` that only borrows its arrays."""
    return _uncounted(rule(function))


def borrowing_kernel(function: Function) -> Function:
    """A `kernel` that only borrows its arrays."""
    return _uncounted(kernel(function))


def _uncounted(compiled: Function) -> Function:
    getattr(compiled, "targetoptions", {})["_nrt"] = False  # absent when compiling is switched off
    return compiled
