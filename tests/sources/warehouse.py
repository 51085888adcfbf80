"""A shop's database, which is loaded day by day."""

import datetime

import pandas as pd

from engine.sources.catalog import DataSource
from tests.store.examples import plain_engine, sql
from tests.support import panel_of, simulated_values

QUERY = "select day, market, sales, visits from daily"
FIRST_DAY = datetime.date(2024, 1, 1)
LIFT = 0.2
# The campaign runs in m00 and m01 from day 100 to day 113.
_SALES = simulated_values(n_periods=140, noise=0.01)
_SALES[:2, 100:114] *= 1 + LIFT
PANEL = panel_of(sales=_SALES.round(2), visits=(9 * simulated_values(1, n_periods=140)).round())


def day(number):
    return FIRST_DAY + datetime.timedelta(number)


class Warehouse:
    def __init__(self, url):
        self.url = url
        self.run("create table daily (day date, market text, sales numeric, visits integer)")

    def run(self, statement, **values):
        return sql(self.url, statement, **values)

    def load(self, first, stop, *, without=(), share=1):
        table = pd.concat({each: PANEL.wide(each).stack() for each in PANEL.metrics}, axis=1)
        rows = (table.iloc[30 * first : 30 * stop] * share).rename_axis(["day", "market"])
        rows = rows.reset_index().assign(day=lambda rows: rows["day"].dt.date)
        with plain_engine(self.url).execution_options(isolation_level="SERIALIZABLE").begin() as to:
            rows[~rows["market"].isin(without)].to_sql("daily", to, if_exists="append", index=False)
        return self

    def source(self, query=QUERY, **settings):
        return DataSource("sales", self.url, query, **settings)

    def section(self, name="sales", query=QUERY, more=""):
        return f'[sources.{name}]\nurl = "{self.url}"\nquery = "{query}"\n{more}\n'
