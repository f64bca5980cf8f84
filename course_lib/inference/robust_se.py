"""Sandwich estimators of the standard errors: HC0 to HC3, clustered, and Newey-West (chapters 9, 10)."""

from dataclasses import dataclass

import numpy as np

from ..core import arguments
from ..core.arguments import PerRow
from ..core.arrays import Matrix, Vector
from ..core.distributions import t_multiplier, t_p
from ..core.errors import CourseError, warn
from ..core.tables import Table
from ..design.columns import row_name
from ..design.timeline import Timeline
from ..generalized.glm import FirthFit, GeneralizedFit
from ..generalized.observed_and_fitted import require_linear_or_glm
from ..linear.least_squares import leverage_or_nan
from ..linear.ols import LinearFit, perfect_fit_error
from .clusters import Clusters, cluster_warnings, read_clusters

KINDS = ("hc0", "hc1", "hc2", "hc3", "newey-west")
LEVERAGE_POWERS = {"hc2": 1, "hc3": 2}  # the power of 1 - h that a squared residual is divided by
ZERO_SE = 1e-7  # a standard error that is this share of the ordinary one is rounding error


class _Default(str):
    """Text that can be told apart from the same text passed by the caller."""


DEFAULT_KIND = _Default("hc3")


def robust_se(
    fit: LinearFit | GeneralizedFit,
    level: float = 0.95,
    *,
    kind: str = DEFAULT_KIND,
    lags: int | None = None,
    cluster: PerRow | None = None,
) -> Table:
    """Sandwich standard errors, which allow for unequal variance, clusters or autocorrelation.

    The sandwich estimator is Var(b) = bread × meat × bread. The bread is (X'WX)⁻¹. The meat, or
    filling, is made from each row's score s = x w e. With n rows and k coefficients, it is

        HC0          Σ s s'
        HC1          Σ s s' × n / (n - k)
        HC2          Σ s s' / (1 - h)
        HC3          Σ s s' / (1 - h)²
        clustered    Σ S S' × G / (G - 1) × (n - 1) / (n - k), where S is the sum of s in one of
                     the G clusters. The tests use t on G - 1 df.
        Newey-West   Σ s s', plus the products of scores j periods apart, each weighted by
                     1 - j / (lags + 1).

    Parameters
    ----------
    fit
        A model from `cl.ols` or `cl.glm`.
    level
        The confidence level, between 0 and 1.
    kind
        "hc0" to "hc3" for independent rows, or "newey-west" for rows in order of time. With
        `cluster` the default is "hc1", and "hc0" leaves out the factor (n - 1) / (n - k).
    lags
        How many periods apart errors may be related. The default is 4 (n / 100)^(2/9), rounded down.
    cluster
        The groups, such as schools or patients, within which errors may be related: the name of a
        column or of the index, or one label for each row.

    Returns
    -------
    Table
        estimate, se, statistic, p, lower and upper, for each coefficient.

    Examples
    --------
    >>> import numpy as np
    >>> fit = cl.ols("food ~ income", cl.load("engel"))
    >>> cl.robust_se(fit)["se"].round(3).tolist()
    [59.955, 0.066]
    >>> bread = np.linalg.inv(fit.X.T @ fit.X)
    >>> meat = fit.X.T @ np.diag((fit.e / (1 - fit.h)) ** 2) @ fit.X
    >>> np.sqrt(np.diag(bread @ meat @ bread)).round(3).tolist()
    [59.955, 0.066]
    >>> heights = cl.ols("height ~ father + mother + sex", cl.load("galton"))
    >>> cl.robust_se(heights, cluster="family").loc["father", "se"].round(3)
    np.float64(0.036)
    """
    fit = _require_residuals(fit, "robust_se")
    level = arguments.proportion("level", level)
    kind = _check_kind(kind, clustered=cluster is not None)
    lags = _newey_west_lags(fit, kind, lags)  # None for the other kinds
    timeline = None if lags is None else fit.design.timeline()
    clusters = None if cluster is None else read_clusters(cluster, fit.design)

    # The meat is a sum of products s s', and bread × s s' × bread is u u', with u = bread × s.
    # So the meat's formula, applied to u, gives the whole sandwich. This order loses fewer digits.
    bread = fit.solution.inverse  # (X'WX)⁻¹
    u = fit.X @ bread * (fit.w * fit.e)[:, None]
    if clusters is not None:
        totals = _cluster_totals(fit, u, clusters)
        meat = totals.T @ totals
    elif timeline is not None and lags is not None:
        meat = _newey_west_meat(fit, u, timeline, lags)
    else:
        meat = _hc_meat(fit, u, kind)
    sums = np.diag(meat)
    se = np.sqrt(sums * _small_sample_factor(fit, kind, clusters))
    se[se < ZERO_SE * fit.se_b] = np.nan

    warnings = (
        _leverage_warnings(fit) if clusters is None else cluster_warnings(clusters, fit.design)
    )
    for message in warnings:
        warn(message)
    df = fit.df_wald if clusters is None else clusters.count - 1
    return _wald_table(fit, se, level, df).explained_as(
        "robust_se",
        fit=fit,
        level=level,
        kind=kind,
        lags=lags,
        clusters=clusters,
        sums=sums,
        df=df,
        notes=[*warnings, *(timeline.notes if timeline else ())],
    )


@dataclass(frozen=True, eq=False)
class ClusteredCovariance:
    """The clustered (HC1) covariance of b, for the standard errors of combinations c'b."""

    fit: LinearFit | GeneralizedFit
    clusters: Clusters
    root: Matrix  # root' root is the meat, for the whitened X, times the small-sample factor
    warnings: list[str]

    @property
    def df(self) -> int:
        return self.clusters.count - 1

    def square_root(self, C: Matrix) -> Matrix:
        """A matrix A for which A A' is the covariance matrix of the estimates Cb."""
        return self.fit.solution.whiten(C) @ self.root.T

    def se(self, C: Matrix) -> Vector:
        """The standard error of c'b for each row c. It is NaN if the clusters cannot measure it."""
        se = np.linalg.norm(self.square_root(C), axis=1)
        return np.where(se < ZERO_SE * ordinary_se(self.fit, C), np.nan, se)


def clustered_covariance(
    fit: object, cluster: PerRow | None, caller: str
) -> ClusteredCovariance | None:
    """The covariance for a `cluster` argument, or None if that was not given."""
    if cluster is None:
        return None
    fit = _require_residuals(fit, f"{caller} with cluster")
    clusters = read_clusters(cluster, fit.design)
    scores = fit.solution.whiten(fit.X) * (fit.w * fit.e)[:, None]
    totals = _cluster_totals(fit, scores, clusters)
    root = np.linalg.qr(totals, mode="r") * np.sqrt(_small_sample_factor(fit, "hc1", clusters))
    warnings = cluster_warnings(clusters, fit.design)
    for message in warnings:
        warn(message)
    return ClusteredCovariance(fit, clusters, root, warnings)


def ordinary_se(fit: LinearFit | GeneralizedFit, C: Matrix) -> Vector:
    """The model's own standard error of c'b for each row c: s √(c'(X'WX)⁻¹c)."""
    variance = fit.mse if isinstance(fit, LinearFit) else fit.dispersion
    return np.sqrt(variance * fit.solution.quadratic_form(C))


def _hc_meat(fit: LinearFit | GeneralizedFit, scores: Matrix, kind: str) -> Matrix:
    """Σ s s', which is heteroskedasticity consistent (HC). HC2 and HC3 adjust s for its leverage."""
    if kind in LEVERAGE_POWERS:
        h = leverage_or_nan(fit.h)
        if np.isnan(h).any():
            row = row_name(fit.design.index, np.isnan(h).argmax())
            raise CourseError(
                f"{kind.upper()} is undefined because {row} has leverage 1. "
                "Merge its level with another."
            )
        scores = scores / np.sqrt((1 - h) ** LEVERAGE_POWERS[kind])[:, None]
    counts = fit.design.extras.get("counts", 1)
    return (scores.T * counts) @ scores


def _cluster_totals(fit: LinearFit | GeneralizedFit, scores: Matrix, clusters: Clusters) -> Matrix:
    """A row S for each cluster: the sum of its scores."""
    counts = fit.design.extras.get("counts", 1)
    return np.column_stack([np.bincount(clusters.codes, s * counts) for s in scores.T])


def _newey_west_meat(
    fit: LinearFit | GeneralizedFit, scores: Matrix, timeline: Timeline, lags: int
) -> Matrix:
    """Σ s s' plus lagged products: heteroskedasticity and autocorrelation consistent (HAC)."""
    if "counts" in fit.design.extras:
        raise CourseError("Newey-West needs one case for each period, so fit without counts.")
    meat = scores.T @ scores
    for k in range(1, lags + 1):
        later, earlier = timeline.pairs(k)
        products = scores[later].T @ scores[earlier]
        bartlett_weight = 1 - k / (lags + 1)
        meat += bartlett_weight * (products + products.T)
    return meat


def _small_sample_factor(
    fit: LinearFit | GeneralizedFit, kind: str, clusters: Clusters | None
) -> float:
    """Residuals are smaller than errors, and this factor makes up for some of that."""
    n = fit.n
    k = len(fit.b)
    if clusters is None:
        return n / (n - k) if kind == "hc1" else 1
    G = clusters.count
    return G / (G - 1) * (n - 1) / (n - k) if kind == "hc1" else G / (G - 1)


def _wald_table(fit: LinearFit | GeneralizedFit, se: Vector, level: float, df: float) -> Table:
    """The table of coefficients, with its tests and limits on these degrees of freedom."""
    table = fit.wald_table(se, level)
    margin = t_multiplier(level, df) * se
    return table.assign(p=t_p(fit.b / se, df), lower=fit.b - margin, upper=fit.b + margin)


def _leverage_warnings(fit: LinearFit | GeneralizedFit) -> list[str]:
    """A row with leverage 1 has a residual of 0, so the meat leaves out that row's variance."""
    exact = np.isnan(leverage_or_nan(fit.h))
    if not exact.any():
        return []
    row = row_name(fit.design.index, exact.argmax())
    return [
        f"The fit passes through {row}, whose leverage is 1. The standard error of a coefficient "
        "that depends on that row is too small. Merge its level with another."
    ]


def _require_residuals(fit: object, caller: str) -> LinearFit | GeneralizedFit:
    """The argument, if it is a fit whose residuals can measure its errors."""
    fit = require_linear_or_glm(fit, caller)
    if not fit.df_resid:
        raise perfect_fit_error(fit, caller)
    if isinstance(fit, FirthFit) and fit.separated_without_penalty is not None:
        raise CourseError(
            "The data are separated, so some residuals are near 0, and sandwich standard errors "
            'would be far too small. For independent rows, use fit.intervals(method="profile").'
        )
    return fit


def _check_kind(kind: str, clustered: bool) -> str:
    """The kind of estimator, in lower case."""
    if clustered and kind is DEFAULT_KIND:
        return "hc1"
    if isinstance(kind, str):
        kind = kind.lower().replace("_", "-")
    kind = arguments.one_of("kind", kind, KINDS)
    if clustered and kind not in ("hc0", "hc1"):
        raise CourseError(
            f'With cluster, kind must be "hc1" or "hc0", not "{kind}". Leave kind out. The result '
            "allows for unequal variance, and for any correlation within a cluster."
        )
    return kind


def _newey_west_lags(fit: LinearFit | GeneralizedFit, kind: str, lags: int | None) -> int | None:
    """Check `lags`. Return their number, or None if the kind is not Newey-West."""
    if kind != "newey-west":
        if lags is not None:
            raise CourseError(
                'lags is for kind="newey-west", without cluster. Use that, or leave lags out.'
            )
        return None
    if lags is None:
        lags = min(int(4 * (fit.n / 100) ** (2 / 9)), fit.n - 1)
    return arguments.integer("lags", lags, 0, fit.n - 1)
