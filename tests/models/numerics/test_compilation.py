import os
import subprocess
import sys

HELPER = "from brinkline.models.numerics.compilation import inlined\n@inlined\ndef helper():\n    return {}\n"
MAIN = """
from brinkline.models.numerics.compilation import kernel
from helper import helper

@kernel
def answer():
    return helper()

print(answer(), "cached" if answer.stats.cache_hits else "compiled")
"""


def run(folder, value, **environment):
    (folder / "helper.py").write_text(HELPER.format(value))
    (folder / "main.py").write_text(MAIN)
    command = [sys.executable, "-B", "main.py"]
    return subprocess.check_output(command, cwd=folder, env=os.environ | environment, text=True).strip()


def test_the_cache_is_used_until_a_helper_in_another_file_changes(tmp_path):
    assert [run(tmp_path, value) for value in (1, 1, 2)] == ["1 compiled", "1 cached", "2 compiled"]


def test_a_kernel_runs_where_no_cache_folder_can_be_made(tmp_path):
    a_file = tmp_path / "__pycache__"
    a_file.touch()
    blocked = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(a_file))
    assert run(tmp_path, 3, **blocked) == "3 compiled"
    assert not list(tmp_path.rglob("*.nbi"))
