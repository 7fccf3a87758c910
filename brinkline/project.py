"""A user's project folder: its configuration, and where things are in it."""

from contextlib import suppress
from pathlib import Path

from brinkline.config.file import CONFIG_NAME, load_config, load_sources
from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.ingestion.files import list_files
from brinkline.store.folder import Store


class Project:
    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder).expanduser().resolve()
        if "?" in str(self.folder):
            raise InputError(
                f"{self.folder}: DuckDB cannot work under a path with a question mark. Rename it."
            )
        self.config = load_config(self.folder / CONFIG_NAME)
        self.store = Store(self.folder)


def find_blocks(file: Path, project_dir: Path) -> list[tuple[str, Source]]:
    """The sources that name `file`, in this project or in one in the file's own folder."""
    file, blocks = file.resolve(), []
    for folder in dict.fromkeys([project_dir.resolve(), file.parent]):
        # A configuration that is not finished yet is no reason not to read a file.
        with suppress(InputError):
            for table, source in load_sources(folder / CONFIG_NAME):
                with suppress(InputError):
                    if file in map(Path.resolve, list_files(Store(folder), source)):
                        blocks.append((table, source))
    return blocks


def find_loan_file(file: Path | None, project_dir: Path) -> tuple[Path, Source | None] | None:
    """The file with its [[exposures]] block, if it has one."""
    if file is None:
        return None
    blocks = (source for table, source in find_blocks(file.expanduser(), project_dir) if table == "exposures")
    return file.expanduser(), next(blocks, None)
