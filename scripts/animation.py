"""Film an explorer being dragged in JupyterLab, for the README: python -m scripts.animation"""

import io
import tempfile
from pathlib import Path

import nbformat
import numpy as np
from PIL import Image, ImageDraw

from tests.course import lab
from tests.support import ROOT

CODE = 'import course_lib as cl\ncl.explore.influence("distance ~ speed", cl.load("cars"))'
KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
ARROW = np.array([[0, 0], [0, 17], [4, 13], [7, 20], [10, 19], [7, 12], [12, 12]])
STEPS = 14


def film(home: Path) -> list[Image.Image]:
    with lab.server(home) as about, lab.browser_page(lab.chromium()) as page:
        notebook = nbformat.v4.new_notebook(
            cells=[nbformat.v4.new_code_cell(CODE)], metadata=KERNEL
        )
        nbformat.write(notebook, home / "course/film.ipynb")
        explorer = lab.run_notebook(page, about, "film.ipynb", "import").locator(".course-explorer")
        explorer.locator(".course-cloud").first.wait_for(state="attached", timeout=90_000)
        page.wait_for_timeout(3000)
        box = explorer.bounding_box()
        corner = np.array([box["x"], box["y"]])
        start = np.array(lab.points(explorer)[-1])
        page.mouse.move(*start)
        page.mouse.down()
        frames = []
        for place in np.linspace(start, start + [105, 105], STEPS):
            page.mouse.move(*place)
            page.wait_for_timeout(700)
            frame = Image.open(io.BytesIO(page.screenshot(clip=box))).convert("RGB")
            pointer = (ARROW + place - corner).ravel().tolist()
            ImageDraw.Draw(frame).polygon(pointer, fill="black", outline="white")
            frames.append(frame)
        return frames


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        frames = film(Path(folder))
    there_and_back = [*frames[1:], *frames[-2:0:-1]]
    pauses = [900, *[110] * (STEPS - 2), 1500, *[70] * (STEPS - 2)]
    frames[0].save(
        ROOT / "docs/explorer.gif",
        save_all=True,
        append_images=there_and_back,
        duration=pauses,
        loop=0,
    )
