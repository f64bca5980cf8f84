"""Names that were released and have since changed. They keep working through the tables here.

Nothing is imported for an old path until a program asks for it.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType

# Each old module, and the modules that hold its contents now.
MODULES: dict[str, list[str]] = {
    "course_lib.classroom": [],
    "course_lib.classroom.checks": ["course_lib.checks.exercises", "course_lib.checks.variants"],
    "course_lib.classroom.gradescope": ["course_tools.platforms.gradescope"],
    "course_lib.classroom.plugin": ["course_tools.pytest_plugin"],
    "course_lib.classroom.published": ["course_lib.checks.published"],
    "course_lib.classroom.reference": ["course_lib.checks.against_r"],
    "course_lib.classroom.variants": ["course_lib.checks.variants"],
    "course_lib.cli": ["course_tools.cli"],
    "course_lib.core.explain": [
        "course_lib.core.explanation",
        "course_lib.explain.asking",
    ],
    "course_lib.core.words": ["course_lib.core.explanation"],
    "course_lib.data.reading": ["course_lib.data.reader.read_table"],
    "course_lib.explore.codings": ["course_lib.explore.explorers.coding"],
    "course_lib.explore.collinearity": [
        "course_lib.explore.explorers.collinearity",
        "course_lib.explore.explorers.ridge",
    ],
    "course_lib.explore.confounding": ["course_lib.explore.explorers.confounding"],
    "course_lib.explore.controls": ["course_lib.explore.engine.controls"],
    "course_lib.explore.diagnostics": ["course_lib.explore.explorers.influence"],
    "course_lib.explore.factors": [
        "course_lib.explore.explorers.cells",
        "course_lib.explore.explorers.coding",
    ],
    "course_lib.explore.generalized": [
        "course_lib.explore.explorers.cutpoints",
        "course_lib.explore.explorers.irls",
        "course_lib.explore.explorers.likelihood",
        "course_lib.explore.explorers.threshold",
    ],
    "course_lib.explore.holding_fixed": ["course_lib.explore.explorers.holding_fixed"],
    "course_lib.explore.latent": ["course_lib.explore.explorers.cutpoints"],
    "course_lib.explore.lineup": ["course_lib.explore.explorers.lineup"],
    "course_lib.explore.logistic_curve": ["course_lib.explore.explorers.likelihood"],
    "course_lib.explore.models": ["course_lib.explore.explorers.variables"],
    "course_lib.explore.one_distribution": ["course_lib.explore.explorers.distribution"],
    "course_lib.explore.ordering": ["course_lib.explore.explorers.ordering"],
    "course_lib.explore.own_line": ["course_lib.explore.explorers.line"],
    "course_lib.explore.panel": ["course_lib.explore.engine.panel"],
    "course_lib.explore.plane": ["course_lib.explore.explorers.plane"],
    "course_lib.explore.planning": ["course_lib.explore.explorers.planner"],
    "course_lib.explore.projection": ["course_lib.explore.explorers.projection"],
    "course_lib.explore.repeated_samples": ["course_lib.explore.explorers.sampling"],
    "course_lib.explore.reweighting": ["course_lib.explore.explorers.irls"],
    "course_lib.explore.selection": [
        "course_lib.explore.explorers.subsets",
        "course_lib.explore.explorers.stepwise",
    ],
    "course_lib.explore.series": [
        "course_lib.explore.explorers.series",
        "course_lib.explore.explorers.autocorrelation",
    ],
    "course_lib.explore.shapes": [
        "course_lib.explore.explorers.transformations",
        "course_lib.explore.explorers.groups",
    ],
    "course_lib.explore.shell": ["course_lib.explore.engine.explorer"],
    "course_lib.explore.shift": ["course_lib.explore.explorers.shift"],
    "course_lib.explore.spread": ["course_lib.explore.explorers.variance"],
    "course_lib.explore.sums": [
        "course_lib.explore.explorers.confounding",
        "course_lib.explore.explorers.ordering",
        "course_lib.explore.explorers.shift",
    ],
    "course_lib.explore.third_variable": ["course_lib.explore.explorers.adjusting"],
    "course_lib.explore.thresholds": ["course_lib.explore.explorers.threshold"],
    "course_lib.explore.trail": ["course_lib.explore.engine.trail"],
    "course_lib.explore.two_way": ["course_lib.explore.explorers.cells"],
    "course_lib.explore.workbench": ["course_lib.explore.explorers.workbench"],
    "course_lib.generalized.category_tests": ["course_lib.diagnostics.category_tests"],
    "course_lib.generalized.classification": ["course_lib.diagnostics.classification"],
    "course_lib.generalized.diagnostics": ["course_lib.diagnostics.goodness_of_fit"],
    "course_lib.generalized.odds": ["course_lib.inference.odds"],
    "course_lib.linear.anova": ["course_lib.inference.anova"],
    "course_lib.linear.assistant": ["course_lib.selection.assistant"],
    "course_lib.linear.autocorrelation": ["course_lib.series.autocorrelation"],
    "course_lib.linear.cochrane_orcutt": ["course_lib.series.cochrane_orcutt"],
    "course_lib.linear.collinearity": ["course_lib.diagnostics.collinearity"],
    "course_lib.linear.extra_sums": ["course_lib.inference.extra_sums"],
    "course_lib.linear.groups": ["course_lib.inference.groups"],
    "course_lib.linear.hypothesis": ["course_lib.inference.hypothesis"],
    "course_lib.linear.imputation": ["course_lib.series.imputation"],
    "course_lib.linear.influence": ["course_lib.diagnostics.influence"],
    "course_lib.linear.means": ["course_lib.inference.means", "course_lib.inference.trend"],
    "course_lib.linear.nested": ["course_lib.inference.nested"],
    "course_lib.linear.planning": [
        "course_lib.inference.false_alarms",
        "course_lib.inference.planning",
    ],
    "course_lib.linear.robust": [
        "course_lib.diagnostics.forward_search",
        "course_lib.linear.huber",
        "course_lib.linear.trimmed",
        "course_lib.linear.robust_fit",
    ],
    "course_lib.linear.shrinkage": ["course_lib.selection.shrinkage"],
    "course_lib.linear.stepwise": ["course_lib.selection.stepwise"],
    "course_lib.linear.subsets": ["course_lib.selection.subsets"],
    "course_lib.linear.sums_of_squares": ["course_lib.inference.sums_of_squares"],
    "course_lib.linear.validation": [
        "course_lib.selection.bagging",
        "course_lib.selection.validation",
    ],
    "course_lib.linear.variance_remedies": [
        "course_lib.diagnostics.box_cox",
        "course_lib.diagnostics.weights",
        "course_lib.inference.robust_se",
    ],
    "course_lib.linear.variance_tests": ["course_lib.diagnostics.variance_tests"],
    "course_lib.server": ["course_tools.lab.server_extension"],
}

# For each class, its old members and their present names. Subclasses inherit these.
MEMBERS: dict[str, dict[str, str]] = {
    "Fit": {"rise_holding": "profile_statistic"},
    "GeneralizedFit": {
        "at": "eta_and_mu",
        "means": "mean_with_limits",
        "working": "working_residuals_and_weights",
    },
    "LikelihoodFit": {
        "misfit": "deviance_for_comparison",
        "trouble": "convergence_warning",
        "warned": "warn_if_not_converged",
    },
    "PointFit": {"beside": "extra_columns"},
    "Selection": {"circled": "cycled"},
}


class OldModules(MetaPathFinder, Loader):
    """Python asks this object for every module that it finds no file for."""

    def find_spec(self, fullname: str, *_: object) -> ModuleSpec | None:  # type: ignore[override]
        if fullname not in MODULES:
            return None
        is_package = any(path.startswith(f"{fullname}.") for path in MODULES)
        return ModuleSpec(fullname, self, is_package=is_package)

    def exec_module(self, module: ModuleType) -> None:
        """Fill an old module with the names of the modules that replace it."""
        for present in MODULES[module.__name__]:
            for name, value in vars(import_module(present)).items():
                if not name.startswith("__"):
                    vars(module).setdefault(name, value)
        vars(module)["__getattr__"] = old_attributes(module.__name__)

    def get_code(self, fullname: str) -> CodeType:
        """What `python -m` runs for an old module."""
        present = MODULES[fullname][0]
        source = f"import runpy; runpy.run_module({present!r}, None, '__main__', alter_sys=True)"
        return compile(source, fullname, "exec")


def install() -> None:
    """Let Python import the old paths."""
    sys.meta_path.append(OldModules())


def old_attributes(module: str) -> Callable[[str], object]:
    """A `__getattr__` for a module that has lost a submodule or a name."""

    def get(name: str) -> object:
        if f"{module}.{name}" in MODULES:
            return import_module(f"{module}.{name}")
        if not name.startswith("_"):
            for present in MODULES.get(module, []):
                if hasattr(import_module(present), name):
                    return getattr(import_module(present), name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return get


class KeepsFunctions(ModuleType):
    """A package in which importing an old module does not replace the function of the same name.

    Otherwise `import course_lib.explore.plane` would turn `cl.explore.plane` into a module.
    """

    def __setattr__(self, name: str, value: object) -> None:
        hides_a_function = isinstance(value, ModuleType) and callable(vars(self).get(name))
        if not hides_a_function:
            super().__setattr__(name, value)


def present_name(result: object, old_name: str) -> str | None:
    """What a member of this result is called now, if it was renamed."""
    for kind in type(result).__mro__:
        if old_name in MEMBERS.get(kind.__name__, {}):
            return MEMBERS[kind.__name__][old_name]
    return None
