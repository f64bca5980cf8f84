"""Write datasets/ozone.csv, a synthetic stand-in for the ozone data of Lecture 7.

It is built from the original's size, means and covariances alone. Every coefficient, sum of
squares and test depends on nothing else, so they all match the lecture. No row is a real one.
"""

from pathlib import Path

import numpy as np
import pandas as pd

N = 64
COLUMNS = ["personal", "outdoor", "home", "time_out"]
MEANS = np.array([23.54578125, 44.94541180025, 19.83328125, 0.28171875])
COVARIANCE = np.array(
    [
        [241.00155493551586, 135.74484907061276, 98.5988616815476, 0.6449454613095236],
        [135.74484907061276, 479.89216590781245, 145.91352790532298, 0.3657749767217856],
        [98.5988616815476, 145.91352790532298, 143.6068985863095, -0.018275570436507942],
        [0.6449454613095236, 0.3657749767217856, -0.018275570436507942, 0.045614459325396844],
    ]
)
LOW = np.array([0.5, 11.6, 0.8, 0.0])  # the ranges the lecture gives; exposure is positive
HIGH = np.array([np.inf, 104.1, 46.04, 0.9])


def with_exact_moments(values: np.ndarray) -> np.ndarray:
    """Undo the sample's own means and covariances, and put the wanted ones in their place."""
    centred = values - values.mean(axis=0)
    white = np.linalg.solve(np.linalg.cholesky(np.cov(centred.T)), centred.T)
    return MEANS + (np.linalg.cholesky(COVARIANCE) @ white).T


def make(seed: int = 7) -> pd.DataFrame:
    """Alternate between the right moments and the right ranges until both hold."""
    values = with_exact_moments(np.random.default_rng(seed).gamma(6, size=(N, len(COLUMNS))))
    margin = 0.02 * np.sqrt(np.diag(COVARIANCE))
    for _ in range(1000):
        if ((values >= LOW) & (values <= HIGH)).all():
            return pd.DataFrame(values, columns=COLUMNS).round(10)
        values = with_exact_moments(values.clip(LOW + margin, HIGH - margin))
    raise RuntimeError("The ranges and the moments did not settle. Try another seed.")


if __name__ == "__main__":
    make().to_csv(
        Path(__file__).parents[1] / "datasets/ozone.csv", index=False, lineterminator="\n"
    )
