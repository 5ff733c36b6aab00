"""One goal for each row of a table, in this process or on a dask cluster."""

from mknf.batch.runner import Batch
from mknf.batch.work import RowResult

__all__ = ["Batch", "RowResult"]
