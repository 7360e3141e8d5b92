"""ERPs in regions of planar gradiometers, which are compared by the size of each pair's field gradient.

A gradiometer's sign depends on its direction, so signed values cannot be averaged over a region. Each level's mean
response is therefore combined within pairs first, and the levels are subtracted after that.
"""

import numpy as np

from lingstim.analysis.spaces.space import Space
from lingstim.analysis.toolkit.group_tests import GroupTest
from lingstim.analysis.toolkit.measures import Measure
from lingstim.analysis.toolkit.regions import gradiometer_partners, pair_sizes

METHODS = (
    "Before the levels were subtracted, the two planar gradiometers of each pair were combined as the root mean "
    "square of their mean responses. Noise adds to that, so trial counts were equalised first, by leaving out trials "
    "of the larger condition at random."
)


def partners_to_combine(measure: Measure, test: GroupTest, space: Space) -> np.ndarray | None:
    """Each channel's partner, if a region has the signed responses of gradiometers."""
    regions = test.regions_in(space)
    if measure.kind != "erp" or not regions or not regions.of_gradiometers:
        return None
    regions.require_whole_pairs()
    return gradiometer_partners(space)


def with_pairs_combined(means: np.ndarray, partners: np.ndarray) -> np.ndarray:
    """Two levels' means and their difference, of shape (units, 3, channels, 1, times), as sizes of pairs."""
    first = pair_sizes(means[:, 0], partners)
    second = pair_sizes(means[:, 1], partners)
    return np.stack([first, second, second - first], axis=1)
