"""Parts that real services need and SimPy lacks: shifts, and arrivals by time of day."""
