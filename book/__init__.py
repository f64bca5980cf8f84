"""The course as a static site, made from the notebooks and the manual. See docs/site.md."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
