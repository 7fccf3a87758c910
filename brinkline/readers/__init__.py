"""Files and frames to typed input tables: one module for each layout, over one table reader."""

from brinkline.readers.from_file import read_file
from brinkline.readers.from_frame import read_frame
from brinkline.readers.reading import Batch, Reading, Recognition
from brinkline.readers.recognition import identify

# Raise this whenever the same file could give other rows, so that stored readings are made anew.
REVISION: int = 9

__all__ = ["REVISION", "Batch", "Reading", "Recognition", "identify", "read_file", "read_frame"]
