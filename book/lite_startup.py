"""The lab's kernel runs this as it starts, so that a notebook behaves as it does on a laptop."""


def _prepare() -> None:
    """All is inside this function, because the file runs among the student's variables."""
    import functools
    import logging
    import warnings
    from typing import Any

    import numpy as np

    # Two notices that every new kernel would show in a red box, and that ask nothing of a student.
    fonts = logging.getLogger("matplotlib.font_manager")
    fonts.addFilter(lambda record: "building the font cache" not in record.getMessage())
    warnings.filterwarnings("ignore", "tqdm:disabling monitor support")

    # WebAssembly counts with 32 bits, so NumPy refuses a table's 64-bit column as counts.
    bincount = np.bincount
    repeat = np.repeat

    def narrowed(counts: Any) -> Any:
        values = np.asarray(counts)
        if values.dtype == np.int64 and np.array_equal(values, values.astype(np.intp)):
            return values.astype(np.intp)
        return counts

    @functools.wraps(bincount)
    def any_bincount(x: Any, /, *more: Any, **options: Any) -> Any:
        return bincount(narrowed(x), *more, **options)

    @functools.wraps(repeat)
    def any_repeat(a: Any, repeats: Any, axis: int | None = None) -> Any:
        return repeat(a, narrowed(repeats), axis)

    vars(np).update(bincount=any_bincount, repeat=any_repeat)

    # It also has no floating-point flags, by which NumPy learns that LAPACK failed. NaN comes back.
    def raising(function: Any, message: str) -> Any:
        @functools.wraps(function)
        def checked(*matrices: Any, **options: Any) -> Any:
            result = function(*matrices, **options)
            if np.isnan(np.asarray(result)).any():
                given = [np.asarray(matrix) for matrix in [*matrices, *options.values()]]
                if all(np.isfinite(matrix).all() for matrix in given):
                    raise np.linalg.LinAlgError(message)
            return result

        return checked

    vars(np.linalg).update(
        inv=raising(np.linalg.inv, "Singular matrix"),
        solve=raising(np.linalg.solve, "Singular matrix"),
        cholesky=raising(np.linalg.cholesky, "Matrix is not positive definite"),
    )


_prepare()
del _prepare
