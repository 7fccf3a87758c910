"""The third-party test data that lies beside the checkout."""

import os
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[3] / "shared"


def absent(reason):
    """Skip a test that lacks something it needs, except in CI, where everything must run."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def shared_path(name):
    if not (SHARED / name).exists():
        absent(f"../shared/{name} is absent")
    return SHARED / name


def shared_data(name):
    return shared_path(f"data/{name}")


def shared_release(name):
    return shared_path(f"releases/{name}.tar.xz")
