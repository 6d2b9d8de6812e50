"""Kernels without reference counts, for loops that neither make nor return an array.

numba counts a reference, with an atomic instruction, each time that an array is passed on. Rules
that take several arrays would spend most of their time on that.
"""

from peopling_core.compiled import Function, kernel


def borrowing_kernel(function: Function) -> Function:
    """A `kernel` that only borrows its arrays."""
    compiled = kernel(function)
    getattr(compiled, "targetoptions", {})["_nrt"] = False  # absent when compiling is switched off
    return compiled
