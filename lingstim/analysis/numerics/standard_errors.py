"""The standard errors that figures draw as bands."""

import numpy as np


def standard_error(values: np.ndarray) -> np.ndarray:
    """SD / √n of values of shape (subjects, ...). One subject has none, which is NaN."""
    n_subjects = len(values)
    if n_subjects < 2:
        return np.full(values.shape[1:], np.nan)
    # The square of a field in tesla is too small for single precision.
    return values.std(axis=0, ddof=1, dtype=float) / np.sqrt(n_subjects)


def within_subject_error(values: np.ndarray) -> np.ndarray:
    """Each condition's standard error without what a subject has in all conditions.

    Each subject's mean over the J conditions is taken off (Cousineau, 2005). That shrinks the variance by
    (J - 1) / J, which is then undone (Morey, 2008). With two conditions, the result is the standard error of their
    difference over √2.

    Parameters
    ----------
    values : ndarray, shape (n_subjects, n_conditions, ...)
        There are two or more conditions.

    Returns
    -------
    ndarray, shape (n_conditions, ...)
    """
    n_conditions = values.shape[1]
    centred = values - values.mean(axis=1, keepdims=True, dtype=float)
    return standard_error(centred) * np.sqrt(n_conditions / (n_conditions - 1))
