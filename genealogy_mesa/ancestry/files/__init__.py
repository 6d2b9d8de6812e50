"""Pedigrees in users' files. docs/pedigrees.md describes each format."""
