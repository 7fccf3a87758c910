"""The errors that a user can cause. Each carries the exit code of the command line."""


class BrinklineError(Exception):
    """A failure whose message says all that a user needs, so that no traceback is shown."""

    exit_code = 1


class InputError(BrinklineError, ValueError):
    """A wrong call, a wrong configuration or an unreadable file."""

    exit_code = 2


class QualityError(BrinklineError):
    """The data failed validation, so nothing was published."""

    exit_code = 3


class ProjectBusyError(BrinklineError):
    """Another run holds the project."""

    exit_code = 4


class DamageError(BrinklineError):
    """A file of the store is damaged or lost."""

    @classmethod
    def about(cls, what: object) -> "DamageError":
        return cls(
            f"Damaged or missing: {what}. Restore it from a backup, or run `brinkline verify --repair`."
        )


class StoppedError(BrinklineError):
    """A signal, such as SIGTERM, ended the work."""

    exit_code = 143

    def __init__(
        self, message: str = "A run was told to stop before it had ended. What was published before is whole."
    ) -> None:
        super().__init__(message)


class DataWarning(UserWarning):
    """An input looks wrong, or part of it was left out."""


class RunWarning(UserWarning):
    """Something beside the results failed, such as the delivery of a message."""
