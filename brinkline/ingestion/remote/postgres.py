"""Streaming a query's rows from PostgreSQL to a CSV file."""

from pathlib import Path
from typing import Any

from brinkline.config.secret import reveal
from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.ingestion.remote.failures import FetchError, PassingError
from brinkline.ingestion.remote.transfer import write_limited

# Long enough to confirm a second factor on a phone.
CONNECT_SECONDS = 60
# With these, and the rows in order, equal rows are equal bytes whatever the server's defaults.
SPELLING = {"DateStyle": "ISO", "TimeZone": "UTC", "extra_float_digits": "3", "client_encoding": "UTF8"}
# libpq's own messages quote parts of the URL, so they are only searched.
REFUSALS = {
    "authentication failed": "the server refused the user or the password",
    "no password supplied": "the server asks for a password",
    "pg_hba.conf": "the server does not admit this user from this machine",
    "root certificate": "the TLS root certificate is missing; set `sslrootcert` in `connection`",
    "does not exist": "the database or the user does not exist",
}


def export_query(source: Source, draft: Path) -> None:
    try:
        import psycopg
    except ImportError:
        raise InputError('a `query` needs psycopg. In a clone, run: pip install ".[postgres]"') from None
    assert source.query and source.connection
    query = source.query.strip().rstrip(";")
    ordered = f'SELECT * FROM (\n{query}\n) AS whole_row ORDER BY whole_row::text COLLATE "C"'
    settings = SPELLING | {"statement_timeout": str(max(1, round(source.timeout_seconds * 1000)))}
    patience = max(2, round(min(source.timeout_seconds, CONNECT_SECONDS)))
    options: dict[str, Any] = {"connect_timeout": patience, "keepalives_idle": CONNECT_SECONDS}
    try:
        connection = psycopg.connect(reveal(source.connection), **options)
    except (psycopg.ProgrammingError, UnicodeError):
        raise InputError(
            f"{source.name}: `connection` is not a PostgreSQL URL. "
            "Write it like postgresql://user:password@host:5432/database."
        ) from None
    except psycopg.Error as error:
        for sign, cause in REFUSALS.items():
            if sign in str(error):
                raise FetchError(cause) from None
        raise PassingError("the database server cannot be reached") from None
    try:
        connection.read_only = True
        for setting in settings.items():
            connection.execute("SELECT set_config(%s, %s, true)", setting)
        with connection.cursor().copy(f"COPY ({ordered}) TO STDOUT (FORMAT csv, HEADER)".encode()) as rows:
            write_limited(rows, draft, source.max_megabytes)
    except psycopg.errors.QueryCanceled:
        raise FetchError(
            f"it was cancelled, or took longer than `timeout_seconds` ({source.timeout_seconds:g})"
        ) from None
    except psycopg.OperationalError as error:
        raise PassingError(f"the database broke off ({type(error).__name__})") from None
    except psycopg.Error as error:
        raise FetchError(f"PostgreSQL says: {error.diag.message_primary or type(error).__name__}") from None
    finally:
        connection.close()
