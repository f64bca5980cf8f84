"""Which cluster each row of a fit is in, and when clustered standard errors fail (chapter 10)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.arguments import PerRow
from ..core.arrays import Vector
from ..core.errors import CourseError, count, listing
from ..design.columns import as_categories, get_column, row_name, warn_of_similar_levels
from ..design.design import Design
from ..design.evaluate import Factor, Values

# With fewer clusters, a test at the 5% level may reject a true null hypothesis far more often.
ENOUGH_CLUSTERS = 30


@dataclass(frozen=True, eq=False)
class Clusters:
    """The clusters of the rows in use."""

    name: str  # of the column, or "" if the labels were given without one
    codes: Vector  # for each row, the number of its cluster, from 0
    count: int


def read_clusters(cluster: PerRow, design: Design) -> Clusters:
    """The clusters, from the name of a column or of the index, or from one label for each row."""
    labels = as_categories(_labels(cluster, design)).remove_unused_categories()
    given_name = cluster if isinstance(cluster, str) else getattr(cluster, "name", "")
    name = given_name if isinstance(given_name, str) else ""
    missing = labels.isna()
    if missing.any():
        raise CourseError(
            f"The cluster is missing or blank in {count(int(missing.sum()), 'row')} of the fit, "
            f"such as {row_name(design.index, missing.argmax())}. Fill in the labels, or remove "
            "those rows from the data and fit again."
        )
    if len(labels.categories) == 1:
        raise CourseError(
            f"Every row of the fit is in the cluster {labels[0]!r}, and at least two clusters are "
            "needed. Choose a column that has more values, or leave cluster out."
        )
    warn_of_similar_levels(name or "cluster", list(labels.categories))
    return Clusters(name, labels.codes.astype(np.intp), len(labels.categories))


def repeated_unit(design: Design) -> str:
    """A column of units, stated in `time`, that has repeated rows and is not a factor, or ""."""
    for unit in design.time[:-1]:
        is_factor = any(list(variable.columns) == [unit] for variable in design.factors)
        if not is_factor and 1 < _labels(unit, design).nunique() < design.n:
            return unit
    return ""


def _labels(cluster: PerRow, design: Design) -> pd.Series:
    """The label of each row in use."""
    data = design.source
    if isinstance(cluster, str):
        if cluster in data.index.names and cluster not in data.columns:
            return pd.Series(design.index.get_level_values(cluster))
        return get_column(data, cluster).iloc[design.rows]
    if isinstance(cluster, pd.Series) and not cluster.index.equals(data.index):
        return _matched_by_index(cluster, design.index)
    if not pd.api.types.is_list_like(cluster, allow_sets=False) or getattr(cluster, "ndim", 1) > 1:
        raise _not_labels_error(design)
    labels = pd.Series(cluster)
    if len(labels) == len(data):
        return labels.iloc[design.rows]
    if len(labels) == design.n:
        return labels
    raise _not_labels_error(design)


def _matched_by_index(labels: pd.Series, index: pd.Index) -> pd.Series:
    if labels.index.equals(index):
        return labels
    if labels.index.is_unique and index.isin(labels.index).all():
        return labels.reindex(index)
    raise CourseError(
        "cluster is labelled with other rows than the data. Make it a column of the data and fit "
        "again, or pass its .to_numpy() if the rows are in the same order."
    )


def _not_labels_error(design: Design) -> CourseError:
    return CourseError(
        'cluster must be one name, as in cluster="school", or one label for each of the '
        f"{len(design.source):,} rows. If small groups lie within large ones, name the large ones."
    )


def cluster_warnings(clusters: Clusters, design: Design) -> list[str]:
    """The reasons to distrust standard errors from these clusters."""
    warnings = []
    if clusters.count < ENOUGH_CLUSTERS:
        warnings.append(
            f"There are only {clusters.count} clusters. With fewer than {ENOUGH_CLUSTERS}, the "
            "intervals are often too narrow, and the p-values too small."
        )
    # The residuals of such a group add up to 0, so its cluster's sum hides its variance.
    confined = [
        variable.label
        for variable in design.formula.predictors
        if _has_group_in_one_cluster(design.values[variable], clusters)
    ]
    if confined:
        warnings.append(
            f"A group of {listing(confined)} has rows in only one cluster. The standard error of "
            "that group's mean, or of a comparison with it, is too small or blank. Do not use it."
        )
    return warnings


def _has_group_in_one_cluster(values: Values, clusters: Clusters) -> bool:
    """A group is a level of a factor, or one value of a predictor that has only two."""
    if isinstance(values, Factor):
        groups = values.codes
    elif values.ndim == 1 and len(pd.unique(values)) == 2:
        groups = values
    else:
        return False
    clusters_per_group = pd.Series(clusters.codes).groupby(groups).nunique()
    return bool((clusters_per_group == 1).any())
