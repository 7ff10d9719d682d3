"""What the tests share: a small photograph, and the program to compare with."""

import os
import pathlib
import subprocess

import numpy as np
import pytest
from PIL import Image

ROOT = pathlib.Path(__file__).parents[2]


@pytest.fixture(scope="session")
def photo():
    with Image.open(ROOT / "crates/cli/assets/astronaut.png") as image:
        return np.asarray(image.convert("RGB"))[60:124, 180:260].copy()


@pytest.fixture
def photo_file(photo, tmp_path):
    path = tmp_path / "photo.png"
    Image.fromarray(photo).save(path)
    return path


@pytest.fixture(scope="session")
def program():
    """Run the program with words and paths, and return its standard output."""
    path = os.environ.get("ULP_PROGRAM", ROOT / "target/debug/ulp")

    def run(*parts, stdin=b""):
        words = [w for part in parts for w in (part.split() if isinstance(part, str) else [part])]
        return subprocess.run([path, *words], input=stdin, capture_output=True, check=True).stdout

    return run
