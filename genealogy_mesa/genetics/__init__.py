"""Genetic beside genealogical ancestry (Hein, 2004)."""
