"""The keys of ``[sources]``."""

from typing import Literal, Self

from pydantic import (
    NonNegativeFloat,
    PositiveFloat,
    model_validator,
)

from lingstim.core.io.config import Names, Section


class Sources(Section):
    """``[sources]``."""

    regularisation: NonNegativeFloat = 0.05
    """What is added to the diagonal of the covariance, as a share of the mean variance."""
    orientation: Literal["max-power", "normal"] = "max-power"
    """Each source's direction: that of the most power, or the ``normal`` of the cortex, which needs a surface."""
    weight_norm: Literal["unit-noise-gain", "nai", "none"] = "unit-noise-gain"
    """How the filter's weights are scaled, as in MNE's ``make_lcmv``. ``nai`` is the neural activity index."""
    subjects_dir: str | None = None
    """FreeSurfer's folder. With it, each common source takes the subject's nearest: on the registered spheres, or in
    MNI coordinates for a volume. Without it, all subjects need the same grid."""
    template: str | None = None
    """The common source space, as a ``-src.fif`` file. By default it is the first subject's."""
    parcellation: str | None = None
    """A FreeSurfer annotation, such as ``"aparc"``, whose labels are the regions. It needs ``subjects_dir``."""
    atlas: str | None = None
    """A NIfTI volume whose values mark the regions. It is taken to be in MNI coordinates with ``subjects_dir``, and
    otherwise in the forward model's MRI coordinates."""
    labels: dict[str, int | list[int]] = {}
    """The values of ``atlas`` that make each region, as in ``{ STG = [81, 82] }``. By default, each value is a
    region."""
    coordinates: dict[str, tuple[float, float, float]] = {}
    """The centre of each region in mm, as in ``{ STG = [-55, -20, 5] }``, in the same coordinates as an ``atlas``."""
    radius: PositiveFloat = 15.0
    """The radius of a region around its ``coordinates``, in mm."""
    regions: Names = ()
    """Only these regions are kept. By default, all are."""
    combine: bool = False
    """Whether each region becomes one channel, the first principal component of its sources."""

    @model_validator(mode="after")
    def _one_kind_of_region(self) -> Self:
        kinds = bool(self.parcellation) + bool(self.atlas) + bool(self.coordinates)
        if kinds > 1 or (not kinds and (self.regions or self.combine)):
            raise ValueError("regions come from one place. Give one of parcellation, atlas and coordinates")
        if self.parcellation and not self.subjects_dir:
            raise ValueError("a parcellation is read from FreeSurfer's folder. Give subjects_dir")
        return self
