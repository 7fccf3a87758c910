"""Distance to default and default probabilities, from prices and balance sheets."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from brinkline.errors import BrinklineError, DataWarning, InputError, ProjectBusyError, QualityError

if TYPE_CHECKING:
    from brinkline.api.frames import estimate, score
    from brinkline.api.running import run
    from brinkline.api.snapshot import solve
    from brinkline.store.connection import connect

# Python prefers a clone in the working folder to the installed package, and there flows/, tasks/, sql/ and
# expectations/ lie beside this folder.
if not (Path(__file__).parent / "flows").is_dir():
    __path__.append(str(Path(__file__).parents[1]))

__all__ = [
    "BrinklineError",
    "DataWarning",
    "InputError",
    "ProjectBusyError",
    "QualityError",
    "connect",
    "estimate",
    "run",
    "score",
    "solve",
]

# Each function is imported on first use, so that the command line starts at once.
_HOMES = {
    "connect": "store.connection",
    "estimate": "api.frames",
    "score": "api.frames",
    "run": "api.running",
    "solve": "api.snapshot",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'brinkline' has no attribute '{name}'")
    return getattr(import_module(f"brinkline.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
