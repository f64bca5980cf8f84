"""The first release's import path for the explorers of chapter 11, kept working."""

from .codings import coding
from .two_way import cells

__all__ = ["cells", "coding"]
