"""The paper's analyses: the archaeological map, the scenarios and the sensitivity analysis."""
