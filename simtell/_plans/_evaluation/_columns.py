"""The named expressions that `evaluate` reports beside the metrics."""

from collections.abc import Mapping

from optimizers._core import Names, Objective


def checked_columns(columns: object) -> dict[str, str]:
    if columns is None:
        return {}
    if not isinstance(columns, Mapping) or not all(
        isinstance(word, str) and word.strip() for pair in columns.items() for word in pair
    ):
        raise TypeError(
            'columns takes expressions by their names, such as {"cost": "210 * agents + 3 * '
            f'wait"}}, not {columns!r}.'
        )
    return dict(columns)


def read_columns(columns: Mapping[str, str], names: Names) -> list[Objective]:
    """Each joins `names`, so that a later column or a limit can name it."""
    found = []
    for name, text in columns.items():
        if name in names.metrics or name in names.parameters:
            kind = "metric" if name in names.metrics else "parameter"
            raise ValueError(f"The column {name!r} has the name of a {kind}. Give it another.")
        column = Objective(name, text, 1.0)
        try:
            column.formula = names.objectives[name] = column.read(names, text)
        except ValueError as error:
            raise names.explain(
                ValueError(f"The column {name!r} cannot be read. {error}")
            ) from None
        found.append(column)
    return found
