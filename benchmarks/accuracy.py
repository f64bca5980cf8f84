"""Correct digits on NIST's problems, which must be in ../shared/nist: python -m benchmarks.accuracy"""

import warnings
from typing import Any

import statsmodels.api as sm

import course_lib as cl
from tests.linear import nist

from .measure import header, row


def statsmodels(formula: str, data: Any) -> tuple[Any, Any]:
    fit = sm.OLS(data["y"], cl.model_matrix(formula, data).to_numpy()).fit()
    return fit.params, fit.bse


def main() -> None:
    warnings.simplefilter("ignore")
    header("Linear problem", "Coefficients", "Standard errors", "statsmodels' coefficients")
    for name in nist.LINEAR:
        row(
            [
                name,
                *(
                    f"{max(d, 0):.1f}"
                    for d in [*nist.linear(name), nist.linear(name, statsmodels)[0]]
                ),
            ]
        )
    header("ANOVA problem", "F")
    for name in nist.ANOVA:
        row([name, f"{nist.anova(name):.1f}"])
    header("Nonlinear problem", "From the far start", "From the near start")
    for name in nist.NONLINEAR:
        row([name, *(f"{d:.1f}" for d in nist.nonlinear(name))])


if __name__ == "__main__":
    main()
