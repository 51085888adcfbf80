"""Printing results as the docs show them."""

import pandas as pd


def markdown(table: pd.DataFrame) -> str:
    """The table with its index as the first column."""
    flat = table.reset_index()
    rows = [flat.columns, ["---"] * flat.shape[1], *flat.to_numpy()]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in rows)
