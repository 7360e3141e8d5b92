"""The sentences of a paper's methods on regions, and on the test of amplitudes in them."""

from lingstim.analysis.references import cite
from lingstim.analysis.toolkit.regions import Regions
from lingstim.analysis.toolkit.tested_regions import TestedRegions
from lingstim.analysis.wording import counted, listed, paragraph

_MOST_NAMED = 20
"""A region with more channels is described by their number. The table of tests names them all."""


def regions_methods(tested: TestedRegions) -> str:
    """Which channels were averaged."""
    regions = tested.regions
    described = [f"{name} ({_members(regions, name)})" for name in regions.names]
    noun = "region" if len(described) == 1 else "regions"
    return f"Each subject's values were averaged over the {noun} {listed(described)}."


def amplitude_test_methods(tested: TestedRegions, opening: str, sides: str, flips: str | None) -> str:
    """The test over subjects and the effect sizes. ``flips`` describes the sign flips, of which FDR has none."""
    n_cells = len(tested.cells)
    if flips is None:
        correction = f", with the false discovery rate held at 5% over its {n_cells} amplitudes {cite('benjamini1995')}"
        test = f"{opening}, by a {sides} t test{correction if n_cells > 1 else ''}."
    elif n_cells == 1:
        test = f"{opening}, by a {sides} permutation test, in which its t was ranked among those under {flips}."
    else:
        test = (
            f"{opening}, by a {sides} permutation test. To correct for its {n_cells} amplitudes, the t of each was "
            f"ranked among the largest t of any under {flips} {cite('nichols2002')}."
        )
    units = "subjects" if len(tested.subjects) > 1 else "blocks"
    return paragraph(
        test,
        f"Effect sizes are the mean and Cohen's dz, which is the mean divided by the standard deviation over {units}.",
        f"Their 95% confidence intervals come from the t and the noncentral t distribution {cite('steiger1997')}.",
        f"These intervals describe variation among {units} only, and are not corrected for multiple comparisons.",
    )


def _members(regions: Regions, name: str) -> str:
    channels = regions.channel_names(name)
    if regions.space.vertices is not None:
        return counted(len(channels), "source")
    return listed(channels) if len(channels) <= _MOST_NAMED else counted(len(channels), "channel")
