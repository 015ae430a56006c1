"""Trade-off curves: how near the truth they are, what they cost, and whether their claims hold."""
