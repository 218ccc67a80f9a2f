"""One table as a Parquet file, with its dtypes and with labels of any type."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from fishworld.results.plain import decode, encode


def write_table(table: pd.DataFrame, path: Path) -> dict[str, str]:
    """Write a table. Returns, by column, the encoding that `read_table` must undo."""
    encodings: dict[str, str] = {}
    table = table.copy(deep=False)
    for name, column in list(table.items()):
        if isinstance(column.dtype, pd.CategoricalDtype):
            if not _is_text(column.cat.categories) or column.empty:
                encodings[str(name)] = "json category"
                texts = _as_json(column.cat.categories.to_numpy(object))
                table[name] = column.cat.rename_categories(pd.Index(texts, dtype=object))
        elif column.dtype == object and _is_text(column):
            encodings[str(name)] = "text"
        elif column.dtype == object:
            encodings[str(name)] = "json"
            table[name] = _as_json(column.to_numpy())
    pq.write_table(pa.Table.from_pandas(table, nthreads=1), path)
    return encodings


def read_table(content: bytes, encodings: dict[str, str]) -> pd.DataFrame:
    """The table that `write_table` wrote."""
    table = pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False).to_pandas(use_threads=False)
    for name, encoding in encodings.items():
        column = table[name]
        if encoding == "json category":
            column = column.astype("category")
            labels = pd.Index(list(_from_json(column.cat.categories)), tupleize_cols=False)
            table[name] = column.cat.rename_categories(labels)
        elif encoding == "json":
            codes, texts = pd.factorize(column)
            table[name] = pd.Series(_from_json(texts)[codes], index=table.index, dtype=object)
        else:
            table[name] = column.astype(object)
    # Arrow may lend read-only memory, and users edit their tables.
    return table.copy()


def _is_text(values: Any) -> bool:
    return pd.api.types.infer_dtype(values, skipna=False) == "string"


def _as_json(values: np.ndarray) -> np.ndarray:
    # Labels repeat. Grouping them by identity, unlike by equality, keeps 1, 1.0 and True apart.
    identities = np.fromiter(map(id, values), np.uint64, len(values))
    _, first, codes = np.unique(identities, return_index=True, return_inverse=True)
    distinct = (None if each is pd.NA else each for each in values[first])
    return np.array([json.dumps(encode(each), ensure_ascii=False) for each in distinct], dtype=object)[codes]


def _from_json(texts: Any) -> np.ndarray:
    return np.fromiter((json.loads(text, object_hook=decode) for text in texts), object, len(texts))
