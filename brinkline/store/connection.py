"""Reading the published tables."""

from pathlib import Path

import duckdb

from brinkline.errors import BrinklineError, InputError
from brinkline.store.folder import DATABASE_NAME
from brinkline.support.database import Connection, open_database, quote_text


def connect(project_dir: str | Path = ".") -> Connection:
    """A read-only DuckDB connection to the tables as they are published now. It never blocks a run.

    brinkline.connect("demo").sql("FROM dd_edf_latest WHERE model = 'kmv' ORDER BY dd LIMIT 5").pl()
    """
    path = Path(project_dir).expanduser().resolve() / DATABASE_NAME
    if not path.is_file():
        raise InputError(
            f"{path} does not exist. Publish it with `brinkline run`, rebuild it with `brinkline verify`, "
            "or name the project's folder."
        )
    # Opened directly, a path that this process already has open would show the old file.
    connection = open_database()
    try:
        connection.execute(f"ATTACH {quote_text(path)} AS brinkline (READ_ONLY)")
    except duckdb.Error as error:
        connection.close()
        raise BrinklineError(
            f"{path} cannot be opened: {error}\nClose any client that has it open for writing. "
            "If it is damaged, `brinkline verify` builds it again."
        ) from None
    return connection.execute("USE brinkline")
