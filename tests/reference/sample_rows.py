"""The sample as a long table. Run as a module, it prints that as CSV."""

import pandas as pd

from engine import sample_panel


def sample_rows():
    panel = sample_panel()
    rows = pd.DataFrame({metric: panel.wide(metric).stack() for metric in panel.metrics})
    rows = rows.rename_axis(["date", "market"]).reset_index()
    return rows.assign(fold=rows.index % 7 % 4)


if __name__ == "__main__":
    print(sample_rows().to_csv(index=False))
