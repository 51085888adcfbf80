"""How large an input may be. Each limit is checked before the memory is taken."""

from engine.errors import InputError

MAX_BYTES = 200 * 2**20
MAX_CELLS = 20_000_000
MAX_FILES = 500
MAX_MARKETS = 50_000
MAX_PERIODS = 100_000
# Room for a column for each market, and some that describe the rows.
MAX_COLUMNS = MAX_MARKETS + 10
_NARROW = 200

_REMEDY = "Export fewer columns or a shorter span, or group the data into larger markets or weeks."


def check_bytes(size: int, what: str = "The file") -> None:
    if size > MAX_BYTES:
        raise InputError(f"{what} is larger than the limit of {MAX_BYTES // 2**20} MB. {_REMEDY}")


def check_table(n_rows: int, n_columns: int) -> None:
    # A narrow table holds names and dates beside the values.
    slack = 3 if n_columns <= _NARROW else 1.02
    if n_columns > MAX_COLUMNS:
        raise InputError(
            f"The table has {n_columns:,} columns, and the limit is {MAX_MARKETS:,} markets. "
            f"{_REMEDY}"
        )
    if n_rows > MAX_CELLS or n_rows * n_columns > slack * MAX_CELLS:
        raise InputError(
            f"The table spans {n_rows:,} rows and {n_columns:,} columns, which is beyond the limit "
            f"of {MAX_CELLS // 10**6} million cells. {_REMEDY}"
        )


def check_spellings(n_markets: int, n_periods: int) -> None:
    """Refuse early what is too much even if several spellings turn out to be one."""
    check_panel(
        n_markets if n_markets > 4 * MAX_MARKETS else 1,
        n_periods if n_periods > 4 * MAX_PERIODS else 1,
    )


def check_panel(n_markets: int = 1, n_periods: int = 1, n_metrics: int = 1) -> None:
    for count, limit, noun in (
        (n_markets, MAX_MARKETS, "markets"),
        (n_periods, MAX_PERIODS, "periods"),
    ):
        if count > limit:
            raise InputError(
                f"The data has {count:,} {noun}, and the limit is {limit:,}. Check that the right "
                f"column gives the {noun}. {_REMEDY}"
            )
    if (n_values := n_markets * n_periods * n_metrics) > MAX_CELLS:
        raise InputError(
            f"The panel would have {n_values:,} values (markets × periods × metrics), and the "
            f"limit is {MAX_CELLS // 10**6} million. {_REMEDY}"
        )
