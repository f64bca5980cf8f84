"""Open the formats that store each column's name and type: Stata, SAS, SPSS, R and Parquet."""

import io

from ....core.errors import CourseError
from ..limits import check_shape, import_optional
from ..notes import Notes
from ..stage_results import TypedTable
from .r_files import open_r_file
from .stata_sas_spss import open_with_readstat


def open_typed_table(
    raw: bytes, kind: str, sheet: str | int | None, encoding: str | None, notes: Notes
) -> TypedTable:
    try:
        if kind == "R":
            return open_r_file(raw, sheet, encoding, notes)
        if kind == "Parquet":
            return _open_parquet(raw)
        return open_with_readstat(raw, kind, encoding, notes)
    except (CourseError, MemoryError):
        raise
    except Exception as error:  # these readers fail in many ways on a damaged file
        reason = str(error)[:200] or type(error).__name__
        raise CourseError(
            f"This is not a readable {kind} file ({reason}). Export the table as CSV."
        ) from None


def _open_parquet(raw: bytes) -> TypedTable:
    parquet = import_optional("pyarrow.parquet", "pyarrow", "a Parquet file")
    file = parquet.ParquetFile(io.BytesIO(raw))
    check_shape(file.metadata.num_rows, file.metadata.num_columns)
    data = file.read().to_pandas(integer_object_nulls=True)
    if any(data.index.names):
        data = data.reset_index(allow_duplicates=True)
    return TypedTable(data)
