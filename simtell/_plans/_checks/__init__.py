"""Whether a model is wired correctly, and is still the one that gave the stored replications."""
