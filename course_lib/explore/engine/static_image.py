"""The picture of an explorer that a saved notebook holds, with its readout and a caption."""

import io
import textwrap

from PIL import Image

from ...core.markup import as_label
from ...plots import style

CAPTION = "This is a still picture. To use the explorer, choose Run > Run All Cells in JupyterLab."
MAX_LINES = 14


def _text_image(lines: list[str], figure: style.Picture, **properties: object) -> Image.Image:
    """Some lines of text, as wide as the figure."""
    height = 0.155 * len(lines) + 0.12
    picture = style.Picture(
        figsize=(figure.get_figwidth(), height), dpi=figure.dpi, facecolor="white"
    )
    picture.text(0.012, 0.5, as_label("\n".join(lines)), va="center", linespacing=1.3, **properties)  # type: ignore[arg-type]
    return Image.open(io.BytesIO(picture.png(small=False)))


def static_image(figure: style.Picture, readout: list[str]) -> bytes:
    """A PNG of the caption, the figure, and the start of the readout."""
    characters = int(figure.get_figwidth() * 72 / 4.9)
    lines: list[str] = []
    for text in readout:
        is_table = "\n" in text
        if is_table:
            part = [line[:characters] for line in text.splitlines()]
        else:
            part = textwrap.wrap(text, characters)
        if len(lines) + len(part) <= MAX_LINES:
            lines += part
    images = [
        _text_image(
            textwrap.wrap(CAPTION, characters - 8), figure, size=9, color=style.BLUE, weight="bold"
        )
    ]
    images.append(Image.open(io.BytesIO(figure.png(small=False))))
    if lines:
        images.append(_text_image(lines, figure, size=8, color=style.INK, family="monospace"))

    whole = Image.new("RGB", (images[1].width, sum(image.height for image in images)), "white")
    top = 0
    for image in images:
        whole.paste(image, (0, top))
        top += image.height
    return style.as_png(whole)
