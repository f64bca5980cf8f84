"""cl.read_table and pandas.read_csv, compared in one run: python -m benchmarks.reading [WORD ...]

pandas is given the options that cl.read_table detects.
Words choose the jobs whose names contain them. The data is simulated. Times are processor times,
measured alternately. Memory is how far one reading raises the peak of a fresh process, which needs Linux.
"""

import io
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

import course_lib as cl

from .measure import header, row

MEMORY_TARGET = 3  # times pandas' peak memory
REPEATS = 7
_PEAK = """
import re, pandas as pd, course_lib as cl
def kilobytes(name):
    return int(re.search(name + r":\\s+(\\d+)", open("/proc/self/status").read())[1])
def read(path):
    return {call}
read({small!r})  # so that what is loaded on first use is not counted
before = kilobytes("VmRSS")
read({path!r})
print(kilobytes("VmHWM") - before)
"""


@dataclass
class Job:
    name: str
    rows: int
    target: float | None = None  # for the ratio of times
    options: dict[str, Any] = field(default_factory=dict)  # for pandas, to write and to read
    title: str = ""
    change: Callable[[pd.DataFrame], pd.DataFrame] = pd.DataFrame.copy


def simulated(n: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.normal(size=(n, 6)).round(4)).add_prefix("x")
    return data.assign(count=rng.poisson(9, n), town=rng.choice(["Bern", "Basel", "Chur"], n))


def accented(data: pd.DataFrame) -> pd.DataFrame:
    return data.replace({"town": {"Bern": "Zürich", "Chur": "Genève"}})


def untidy(data: pd.DataFrame) -> pd.DataFrame:
    """With a name, a date and a price in each row, all of which pandas leaves as text."""
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(data.index % 1500, "D")
    return data.assign(
        name=[f"Case {i}, second visit" for i in data.index],
        day=days.strftime("%d/%m/%Y"),
        price=(1000 * data["x0"].abs()).map("${:,.2f}".format),
    )


EUROPEAN = {"sep": ";", "decimal": ",", "encoding": "cp1252"}
JOBS = [
    Job("Clean CSV", 1_000_000, 2),
    Job("Semicolons, decimal commas, cp1252, title", 200_000, 4, EUROPEAN, "Sales\n\n", accented),
    Job("Spaces", 200_000, options={"sep": " "}),
    Job("Quoted names, dates and prices", 200_000, change=untidy),
]


def write(job: Job, rows: int, path: Path) -> None:
    with path.open("w", encoding=job.options.get("encoding", "utf-8"), newline="") as file:
        file.write(job.title)
        job.change(simulated(rows)).to_csv(file, index=False, lineterminator="\n", **job.options)


def processor_seconds(read: Callable[[], object]) -> float:
    start = time.process_time()
    with redirect_stdout(io.StringIO()):
        read()
    return time.process_time() - start


def peak_megabytes(call: str, small: Path, path: Path) -> float:
    code = _PEAK.format(call=call, small=str(small), path=str(path))
    return int(subprocess.check_output([sys.executable, "-c", code]).split()[-1]) / 1000


def target_text(ratio: float, target: float | None) -> str:
    if target is None:
        return ""
    return f"{target:g} MISSED" if ratio > target else f"{target:g}"


def measure(job: Job, folder: Path) -> None:
    path = folder / "table.csv"
    small = folder / "small.csv"
    write(job, job.rows, path)
    write(job, 300, small)
    pandas_options = job.options | {"skiprows": job.title.count("\n")} if job.title else job.options
    ours = []
    theirs = []
    for _ in range(REPEATS):
        ours.append(processor_seconds(lambda: cl.read_table(path)))
        theirs.append(processor_seconds(lambda: pd.read_csv(path, **pandas_options)))
    ratio = median(ours) / median(theirs)
    cells = [job.name, f"{job.rows:,}", path.stat().st_size / 1e6, 1000 * median(ours)]
    cells += [ratio, target_text(ratio, job.target)]
    if sys.platform == "linux":
        peak = peak_megabytes("cl.read_table(path)", small, path)
        ratio = peak / peak_megabytes(f"pd.read_csv(path, **{pandas_options})", small, path)
        cells += [peak, ratio, target_text(ratio, MEMORY_TARGET if job.target else None)]
    row(cells)


def main(words: list[str]) -> None:
    times = ["Time (ms)", "Ratio", "Target"]
    header("File", "Rows", "Size (MB)", *times, "Peak (MB)", "Ratio", "Target")
    with tempfile.TemporaryDirectory() as folder:
        for job in JOBS:
            if not words or any(word.lower() in job.name.lower() for word in words):
                measure(job, Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])
