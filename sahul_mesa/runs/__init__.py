"""Replicates of one scenario: what is kept of each, and the files and figures of them all."""
