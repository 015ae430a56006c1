"""What a model is: its space of designs, its random streams and its oracle."""

__all__: list[str] = []
