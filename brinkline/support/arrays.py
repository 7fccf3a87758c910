"""Arrays that wait on disk."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Self

import numpy as np


class ArrayFolder(Mapping[str, np.ndarray]):
    """Each is mapped into memory when it is asked for, and takes none once it is let go."""

    def __init__(self, folder: Path) -> None:
        self._paths = {path.stem: path for path in folder.glob("*.npy")}

    @classmethod
    def save(cls, folder: Path, arrays: Mapping[str, np.ndarray]) -> Self:
        folder.mkdir(parents=True)
        for name, values in arrays.items():
            np.save(folder / name, values)
        return cls(folder)

    def __getitem__(self, name: str) -> np.ndarray:
        return np.asarray(np.load(self._paths[name], mmap_mode="r"))

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)
