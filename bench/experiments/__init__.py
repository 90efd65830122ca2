"""The paper's three experiments. docs/experiments.md has the method and the results."""
