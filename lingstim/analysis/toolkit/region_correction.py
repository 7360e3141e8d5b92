"""Bonferroni's correction for the regions of intracranial patients, which are tested one at a time."""

import numpy as np
import pandas as pd

CORRECTED = ("p_corrected", "p_subjects", "p_stimuli")
"""The columns that it applies to."""


def corrected_for_regions(table: pd.DataFrame, n_regions: int) -> pd.DataFrame:
    """One region's table, with its corrected p values multiplied by the number of regions."""
    columns = {key: np.minimum(n_regions * table[key].astype(float), 1.0) for key in CORRECTED if key in table}
    return table.assign(**columns)
