"""`Result`: the tables of a run or an experiment, with the record of what made them."""

from dataclasses import dataclass
from typing import Any

import pandas as pd


@dataclass(eq=False, repr=False)
class Result:
    """Four tidy tables and their metadata."""

    census: pd.DataFrame
    daily: pd.DataFrame
    schools: pd.DataFrame
    patches: pd.DataFrame
    metadata: dict[str, Any]
