"""Run by Alembic, on the connection and in the transaction that `migrate` was given."""

from alembic import context

from engine.store.database.versioning import VERSION_TABLE


def run_migrations() -> None:
    context.configure(
        connection=context.config.attributes["connection"],
        version_table=VERSION_TABLE,
        transactional_ddl=True,
    )
    context.run_migrations()


# Alembic loads this file under a name of its own. A plain import has no migration to run.
if not __name__.startswith("engine."):
    run_migrations()
