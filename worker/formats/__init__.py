"""The files that the worker reads and writes."""

from worker.formats.amounts import Token

__all__ = ["Token"]
