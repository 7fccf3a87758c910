"""The files that a source names."""

import glob
from pathlib import Path

from brinkline.config.file import CONFIG_NAME
from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.store.folder import Store


def list_files(store: Store, source: Source) -> list[Path]:
    """In the order of their names. A remote source names none."""
    if source.is_remote:
        return []
    folder, pattern = store.folder, Path(source.path).expanduser()
    if (folder / pattern).is_file():
        return [folder / pattern]
    if (folder / pattern).is_dir():
        pattern = Path(glob.escape(str(pattern))) / "*"
    matches = glob.glob(str(pattern), root_dir=folder, recursive=True)  # noqa: PTH207 (may be absolute)
    # By the text of their parts, since Windows compares paths without case.
    found = (folder / match for match in matches)
    files = sorted((path for path in found if _is_users_file(store, path)), key=lambda path: path.parts)
    if not files:
        raise InputError(
            f"{folder / CONFIG_NAME}: no file matches path = '{source.path}'. "
            "A relative path starts at the folder of that file."
        )
    return files


def _is_users_file(store: Store, path: Path) -> bool:
    is_office_lock = path.name.startswith("~$")
    return path.is_file() and not is_office_lock and not path.is_relative_to(store.root)
