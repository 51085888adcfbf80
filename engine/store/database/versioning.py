"""The store's format: which one a database has, and bringing it up to date."""

import threading
from pathlib import Path

from sqlalchemy import Connection, column, inspect, select, table

from engine.store.errors import StoreError
from engine.version import VERSION

FORMAT = 3
"""The number of the last migration."""

# Not Alembic's default name, which another application in the same database may be using.
VERSION_TABLE = "liftlens_format"
MIGRATIONS = Path(__file__).parents[1] / "migrations"

# Alembic keeps the running migration in module globals.
_migrating = threading.Lock()


def stored_format(connection: Connection) -> int:
    """The database's format, or 0 if it has none yet. Refuses one that this version lacks."""
    if not inspect(connection).has_table(VERSION_TABLE):
        return 0
    revision = connection.scalar(select(column("version_num")).select_from(table(VERSION_TABLE)))
    if revision is None:
        return 0
    if not revision.isdecimal() or int(revision) > FORMAT:
        raise StoreError(
            "The database of saved analyses was written by a newer version of LiftLens than this "
            f"one ({VERSION}), and has been left as it is. Upgrade LiftLens to use it."
        )
    return int(revision)


def migrate(connection: Connection) -> None:
    """Apply the missing migrations, within the caller's writing transaction."""
    # Imported here, since nearly every start finds the store up to date.
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    with _migrating:
        command.upgrade(config, "head")
