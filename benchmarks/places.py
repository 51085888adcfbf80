"""The share of each public panel's markets that `locate` places, and how long it takes.

`python -m benchmarks.places --list` also prints every match, to be checked by eye.
"""

import sys
import time

import pandas as pd

from benchmarks.panels import data_folder
from engine import locate
from engine.geography.gazetteer import gazetteer, read_bundled

# The column that names the markets, or None where each market has a column.
_MARKET_COLUMNS = {
    "geolift_test": "location",
    "avocado": "geography",
    "app_downloads": "city",
    "mexico_shop": "region",
    "kansas": "state",
    "prop99_wide": None,
    "quota": "country",
    "texas_home_sales": None,
    "australia_tourism": None,
    "google_geo_experiment": "geo",
    "beer_wholesalers": None,
    "chicago_stations": None,
}


def public_names() -> dict[str, list[str]]:
    names = {}
    for panel, column in _MARKET_COLUMNS.items():
        table = pd.read_csv(data_folder() / f"{panel}.csv", dtype=str)
        names[panel] = list(table[column].dropna().unique() if column else table.columns[1:])
    return names


def seconds_for(n_names: int) -> float:
    """CPU time for cities from all over the world, with the loading of the gazetteer."""
    rows = [line.split("\t") for line in read_bundled("places.tsv").split("\n")]
    cities = list(dict.fromkeys(row[1] for row in rows if row[0] == "city"))
    gazetteer.cache_clear()
    started = time.process_time()
    locate(cities[:: len(cities) // n_names][:n_names])
    return time.process_time() - started


def main() -> None:
    print(f"3,000 names: {seconds_for(3000):.2f} s")
    for panel, names in public_names().items():
        places = locate(names)["place"]
        print(f"{panel}: {places.count()} of {len(places)} placed")
        if "--list" in sys.argv and places.count():
            print(places.to_string())


if __name__ == "__main__":
    main()
