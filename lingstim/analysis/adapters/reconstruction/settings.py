"""The keys of a reconstruction, and their checks."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field

from lingstim.analysis.base import Adapter
from lingstim.analysis.numerics.lagged import lag_range
from lingstim.analysis.recordings.placement import PlacedRecording
from lingstim.analysis.study.plan import Plan
from lingstim.analysis.toolkit.group_tests import StimulusTest
from lingstim.analysis.toolkit.predictors import SAMPLED, predictors
from lingstim.core.errors import InputError, unknown_name
from lingstim.core.runtime.memory import usable_memory

Alpha = Annotated[float, Field(ge=1e-10, allow_inf_nan=False)]
"""In mean eigenvalues. A smaller one is lost in rounding, and referenced or cleaned channels cannot do without one."""
Seconds = Annotated[float, Field(gt=0, allow_inf_nan=False)]

_FEWEST_IN_A_WINDOW = 3
"""Samples. Any two correlate perfectly."""
_SPARE_MATRICES = 5
"""Beside each fold's XᵀX, a fit holds their total, the training folds', a penalised copy and two temporary ones."""


class ReconstructionSettings(Adapter):
    """The keys of a reconstruction."""

    feature: str
    """The column of the sampled table that is reconstructed, such as ``envelope``."""
    against: str | None = None
    """Its rival: another column, such as the ignored talker's envelope. Unset, there is no accuracy."""
    tmin: float = Field(0.0, ge=-25)
    """The first lag of the signal after the sound, in seconds."""
    tmax: float = Field(0.25, le=25)
    """The last lag, in seconds."""
    alpha: Alpha | tuple[Alpha, ...] = (1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1.0, 10.0, 100.0)
    """The ridge penalty, or a list to choose from. Unlike in ``trf``, it is a multiple of the mean eigenvalue of XᵀX,
    so it does not depend on the signal's unit."""
    folds: int = Field(5, ge=3)
    """The number of folds. Three or four runs make as many folds."""
    window_lengths: tuple[Seconds, ...] = (1.0, 2.0, 5.0, 10.0, 20.0, 30.0, 60.0)
    """The lengths of the windows in which the accuracy is counted, in seconds. It needs ``against``."""
    test: StimulusTest

    @property
    def features(self) -> list[str]:
        """The feature, and its rival if it has one."""
        return [self.feature] if self.against is None else [self.feature, self.against]

    @property
    def terms(self) -> list[str]:
        """What is tested: the feature's r, and its lead over the rival's."""
        return [self.feature] if self.against is None else [self.feature, f"{self.feature} - {self.against}"]

    @property
    def alphas(self) -> tuple[float, ...]:
        """The values among which α is chosen, from the least."""
        return tuple(sorted(set(self.alpha))) if isinstance(self.alpha, tuple) else (self.alpha,)

    def lags(self, sfreq: float) -> range:
        """The samples by which the signal follows the sound."""
        return lag_range(self.tmin, self.tmax, sfreq)

    def prepare(self, plan: Plan) -> Self:
        """Check the features of every subject, and that a decoder fits in memory."""
        if self.tmin > self.tmax or not self.alphas:
            raise InputError("tmin is after tmax, or alpha is empty", "Correct it")
        self._check_windows(plan.sfreq)
        self._check_size(plan)
        for recording in plan.recordings:
            self._check_sampled(recording)
        for subject in plan.subjects:
            predictors(plan.of_subject(subject).recordings, dict.fromkeys(self.features, SAMPLED))
        return self.model_copy(update={"test": self.test.with_enough_surrogates()})

    def _check_windows(self, sfreq: float) -> None:
        if len(set(self.window_lengths)) < len(self.window_lengths):
            raise InputError("window_lengths has a length twice", "Give each once")
        if self.against is None:
            if "window_lengths" in self.model_fields_set:
                raise InputError("window_lengths is for telling two features apart", "Name the rival with against")
        elif round(min(self.window_lengths, default=0) * sfreq) < _FEWEST_IN_A_WINDOW:
            remedy = f"Give window_lengths of at least {_FEWEST_IN_A_WINDOW / sfreq:.3g} s"
            raise InputError(f"a window needs {_FEWEST_IN_A_WINDOW} samples for a correlation", remedy)

    def _check_size(self, plan: Plan) -> None:
        n_channels = len(plan.space.names)
        n_lags = len(self.lags(plan.sfreq))
        # Two runs are each cut into half of the folds, rounded up, which may make one more.
        bytes_an_entry = 8 * (self.folds + 1 + _SPARE_MATRICES)
        most_weights = int(np.sqrt(usable_memory() / bytes_an_entry))
        n_weights = n_channels * n_lags
        if n_weights > most_weights:
            cause = (
                f"a decoder of {n_channels} channels and {n_lags} lags has {n_weights} weights, and needs "
                f"{bytes_an_entry * n_weights**2 / 1e9:.1f} GB"
            )
            remedy = f"There is room for {most_weights}. Resample under [preprocess], or use fewer lags or channels"
            raise InputError(cause, remedy)

    def _check_sampled(self, recording: PlacedRecording) -> None:
        sound = recording.companion(SAMPLED)
        if sound is None:
            remedy = "Annotate the story with --audio, or name a table of them with acoustics"
            raise InputError("a reconstruction needs sampled features, and there are none", remedy, recording)
        for name in self.features:
            if name == "time" or name not in sound:
                raise unknown_name("sampled feature", name, [one for one in sound if one != "time"], recording)
        if self.against is not None and sound[self.feature].equals(sound[self.against]):
            cause = f"the feature {self.feature} and its rival {self.against} are the same"
            raise InputError(cause, "Set against to the other talker's column", recording)
