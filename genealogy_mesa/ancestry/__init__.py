"""Pedigrees, and the search for their common ancestors."""
