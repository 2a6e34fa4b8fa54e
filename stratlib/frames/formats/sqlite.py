"""Read a table of a GeoPackage, or of any other SQLite database. Shapes are not read."""

import sqlite3
from contextlib import closing
from pathlib import Path

from stratlib.errors import InputError
from stratlib.frames import limits
from stratlib.frames.cells import Cells, Notes, Wanted
from stratlib.frames.formats.opening import Content, path_of
from stratlib.frames.formats.tables import TableOutline, choose_table
from stratlib.frames.formats.typed import from_objects, typed_cells
from stratlib.frames.names import locate
from stratlib.frames.source import Source

_JOURNAL_MODE = slice(18, 20)
_NO_LOG = b"\1\1"
"""In those bytes of the header. A database in memory can have no write-ahead log."""


def _refuse_pending_changes(path: Path) -> None:
    """A database that is open may have its latest rows in a log, which no run's hash covers."""
    path = path.resolve()
    if (log := path.with_name(f"{path.name}-wal")).exists() and log.stat().st_size:
        raise InputError(
            f"its latest changes are still in {log.name}. Close the program that has it open."
        )


def _connect(content: Content) -> sqlite3.Connection:
    """Open a database without writing to it, or beside it."""
    if path := path_of(content):
        return sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro&immutable=1", uri=True)
    image = bytearray(content)
    image[_JOURNAL_MODE] = _NO_LOG
    database = sqlite3.connect(":memory:")
    database.deserialize(image)
    return database


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _outlines(database: sqlite3.Connection) -> dict[str, TableOutline]:
    """The tables of data, less a GeoPackage's own. Their headers leave out columns of shapes."""
    query = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
    names = [name for (name,) in database.execute(query)]
    shapes = set()
    if "gpkg_geometry_columns" in names:
        shapes = set(database.execute("SELECT table_name, column_name FROM gpkg_geometry_columns"))
    if "gpkg_contents" in names:
        query = "SELECT table_name FROM gpkg_contents WHERE data_type NOT LIKE '%tiles'"
        registered = {name for (name,) in database.execute(query)}
        names = [name for name in names if name in registered]
    outlines = {}
    for name in names:
        columns = database.execute(f"SELECT * FROM {_quoted(name)} LIMIT 0").description
        header = [column for column, *_ in columns if (name, column) not in shapes]
        (row_count,) = database.execute(f"SELECT count(*) FROM {_quoted(name)}").fetchone()
        outlines[name] = TableOutline(header, row_count)
    return outlines


def read_sqlite(content: Content, source: Source, wanted: Wanted, notes: Notes) -> Cells:
    """The wanted columns of one of a database's tables."""
    _refuse_pending_changes(source.path)
    try:
        with closing(_connect(content)) as database:
            database.execute("PRAGMA trusted_schema = OFF")
            if not (outlines := _outlines(database)):
                raise InputError("the database holds no table of data.")
            table = choose_table(outlines, source.sheet, wanted, notes)
            header, row_count = outlines[table]
            limits.check_limit(row_count, limits.MOST_ROWS, "rows")
            positions = locate(header, wanted.read, notes)
            selected = ", ".join(_quoted(header[position]) for position in positions.values())
            # By way of an index, the rows' order would depend on the columns that are read.
            query = f"SELECT {selected} FROM {_quoted(table)} NOT INDEXED"
            rows = database.execute(query).fetchall()
    except sqlite3.Error as error:
        raise InputError(f"the database cannot be read ({error}). Copy or save it again.") from None
    arrays = {
        name: from_objects([row[place] for row in rows]) for place, name in enumerate(positions)
    }
    return typed_cells(arrays, len(rows), wanted, notes)
