"""The picture of an explorer that a saved notebook holds, with its readout and a caption."""

import io
import textwrap

from PIL import Image

from ...core.markup import as_label
from ...plots import style

CAPTION = "This is a still picture. To use the explorer, choose Run > Run All Cells in JupyterLab."
MAX_LINES = 14


def _strip(lines: list[str], like: style.Picture, **look: object) -> Image.Image:
    """Some lines of text, as wide as the figure."""
    height = 0.155 * len(lines) + 0.12
    strip = style.Picture(figsize=(like.get_figwidth(), height), dpi=like.dpi, facecolor="white")
    strip.text(0.012, 0.5, as_label("\n".join(lines)), va="center", linespacing=1.3, **look)  # type: ignore[arg-type]
    return Image.open(io.BytesIO(strip.png(small=False)))


def still(figure: style.Picture, readout: list[str]) -> bytes:
    """A PNG of the caption, the figure, and the start of the readout."""
    letters = int(figure.get_figwidth() * 72 / 4.9)
    lines: list[str] = []
    for text in readout:
        is_table = "\n" in text
        part = (
            [line[:letters] for line in text.splitlines()]
            if is_table
            else textwrap.wrap(text, letters)
        )
        if len(lines) + len(part) <= MAX_LINES:
            lines += part
    images = [
        _strip(textwrap.wrap(CAPTION, letters - 8), figure, size=9, color=style.BLUE, weight="bold")
    ]
    images.append(Image.open(io.BytesIO(figure.png(small=False))))
    if lines:
        images.append(_strip(lines, figure, size=8, color=style.INK, family="monospace"))

    whole = Image.new("RGB", (images[1].width, sum(image.height for image in images)), "white")
    top = 0
    for image in images:
        whole.paste(image, (0, top))
        top += image.height
    return style.as_png(whole)
