"""Reading and writing files: one module a format."""

from evrpmip.formats.reading import detect, read

__all__ = ["detect", "read"]
