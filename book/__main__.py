"""Build the site: python -m book [OUT] [--no-lab]"""

import os
import tempfile
from pathlib import Path

import click

from . import lite, site


@click.command()
@click.argument("out", default="_site", type=click.Path(file_okay=False, path_type=Path))
@click.option("--no-lab", is_flag=True, help="Leave out JupyterLite, and the links to it.")
def main(out: Path, no_lab: bool) -> None:
    """Build the course as a static site in the folder OUT, which is _site unless you name one."""
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")  # the build has a process on each core
    out = out.resolve()
    site.check_folder(out)
    click.echo("Building the book. This takes a minute or two.")
    with tempfile.TemporaryDirectory() as scratch:  # so that a failure spares the earlier site
        draft = Path(scratch, "site")
        site.build(draft, has_lab=not no_lab)
        if not no_lab:
            lite.build(draft)
        site.replace(out, draft)
    click.echo("Done. To read it, run this and open http://127.0.0.1:8000/")
    click.echo(f'    python -m http.server --bind 127.0.0.1 --directory "{out}"')


if __name__ == "__main__":
    main(prog_name="python -m book")
