"""The pedigree of a simulated continent, drawn from its deme history."""
