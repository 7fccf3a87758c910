"""Starting a child process."""

import subprocess
from typing import Any


def apart_from_terminal() -> dict[str, Any]:
    """Arguments of Popen that keep Ctrl-C from the child. Windows ignores `start_new_session`."""
    new_group = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", None)
    return {"creationflags": new_group} if new_group else {"start_new_session": True}
