"""Import paths of the first release that have since moved, kept working."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec

# Each old module, and where its contents are now.
MOVED = {
    "core.explain": ["core.words", "explain.asking"],
    "explore.factors": ["explore.codings", "explore.two_way"],
    "explore.generalized": [
        "explore.latent",
        "explore.logistic_curve",
        "explore.reweighting",
        "explore.thresholds",
    ],
    "explore.sums": ["explore.confounding", "explore.ordering", "explore.shift"],
    "generalized.category_tests": ["diagnostics.category_tests"],
    "generalized.classification": ["diagnostics.classification"],
    "generalized.diagnostics": ["diagnostics.goodness_of_fit"],
    "generalized.odds": ["inference.odds"],
    "linear.anova": ["inference.anova"],
    "linear.assistant": ["selection.assistant"],
    "linear.autocorrelation": ["series.autocorrelation"],
    "linear.cochrane_orcutt": ["series.cochrane_orcutt"],
    "linear.collinearity": ["diagnostics.collinearity"],
    "linear.extra_sums": ["inference.extra_sums"],
    "linear.groups": ["inference.groups"],
    "linear.hypothesis": ["inference.hypothesis"],
    "linear.imputation": ["series.imputation"],
    "linear.influence": ["diagnostics.influence"],
    "linear.means": ["inference.means", "inference.trend"],
    "linear.nested": ["inference.nested"],
    "linear.planning": ["inference.planning", "inference.false_alarms"],
    "linear.robust": ["diagnostics.forward_search"],
    "linear.shrinkage": ["selection.shrinkage"],
    "linear.stepwise": ["selection.stepwise"],
    "linear.subsets": ["selection.subsets"],
    "linear.sums_of_squares": ["inference.sums_of_squares"],
    "linear.validation": ["selection.validation", "selection.bagging"],
    "linear.variance_remedies": [
        "diagnostics.box_cox",
        "diagnostics.weights",
        "inference.robust_se",
    ],
    "linear.variance_tests": ["diagnostics.variance_tests"],
}


def keep_old_paths(explorers: bool = False) -> None:
    """Make each old module importable again, with the public names of its new homes.

    The explorers need matplotlib, so their paths wait until `cl.explore` is first used.
    """
    for old, homes in MOVED.items():
        if old.startswith("explore.") != explorers:
            continue
        path = f"course_lib.{old}"
        module = sys.modules.setdefault(path, module_from_spec(ModuleSpec(path, None)))
        folder, _, name = path.rpartition(".")
        setattr(import_module(folder), name, module)
        for home in homes:
            for member, value in vars(import_module(f"course_lib.{home}")).items():
                if not member.startswith("_"):
                    vars(module).setdefault(member, value)
