"""Landscapes: where they come from, and what they are in each generation of a run."""
