"""The keys of ``[preprocess]``."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from lingstim.core.io.config import Names, Section

REFERENCE_SCHEMES = ("average", "bipolar")

MONTAGE_SUFFIXES = (".bvef", ".csd", ".csv", ".elc", ".eloc", ".elp", ".loc", ".locs", ".sfp", ".tsv", ".txt", ".xyz")


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _in_lower_case(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


def _path_as_text(value: Any) -> Any:
    return str(value) if isinstance(value, Path) else value


def _switch_as_table(value: Any) -> Any:
    """``true`` stands for the defaults, and ``false`` for no such step."""
    if isinstance(value, bool):
        return {} if value else None
    return value


_Numbers = Annotated[tuple[PositiveFloat, ...], BeforeValidator(_as_list)]

_ChannelType = Annotated[
    Literal["eeg", "ecog", "seeg", "dbs", "eog", "ecg", "emg", "gsr", "resp", "temperature", "bio", "stim", "misc"],
    BeforeValidator(_in_lower_case),
]


def _high_gamma_band(given: object) -> object:
    """``true`` stands for the band that most intracranial studies of speech use."""
    if isinstance(given, bool):
        return (70, 150) if given else None
    return given


class Ica(Section):
    """Components are removed if they match one of these channels, or any channel of type EOG or ECG."""

    components: PositiveInt = 20
    """How many components are fitted, if the data have that many dimensions."""
    eog: Names = ()
    """Channels that record the eyes, besides those of type EOG. A scalp channel such as Fp1 may stand in."""
    ecg: Names = ()
    """Channels that record the heart, besides those of type ECG."""
    threshold: float = Field(default=0.5, gt=0, lt=1)
    """A component is removed if it correlates above this with one of those channels."""


class Preprocess(Section):
    """``[preprocess]``."""

    resample: PositiveFloat | None = None
    """The new sample rate in Hz. By default, the recording keeps its own."""
    band: tuple[NonNegativeFloat, NonNegativeFloat] | None = None
    """The edges, in Hz, of MNE's zero-phase filter. 0 leaves an edge open, so ``[0.1, 0]`` is a high-pass filter. By
    default, there is none."""
    notch: _Numbers = ()
    """The frequencies, in Hz, that MNE's notch filter removes, such as ``[50, 100]``."""
    reference: Names = ()
    """``"average"``, ``"bipolar"`` for intracranial contacts, or the channels whose mean is subtracted. By default, the
    recording keeps its own."""
    ica: Annotated[Ica | None, BeforeValidator(_switch_as_table)] = None
    """``true`` removes the independent components of the eyes and the heart. A table changes the settings of that
    step."""
    channels: Names = ()
    """The names or types of the channels that go into the results. By default, all brain channels do. It does not
    change the cleaning."""
    channel_types: dict[str, _ChannelType] = Field(default_factory=dict)
    """The types of channels, by name or by a pattern such as ``"LA*"``. They overrule the file and the guesses of
    lingstim."""
    montage: Annotated[str | None, BeforeValidator(_path_as_text)] = None
    """The electrodes' positions: the name of one of MNE's standard montages, or a file. By default, those in the
    recording are used."""
    muscle: PositiveFloat | None = None
    """Bursts at 110 to 140 Hz are marked as bad above this z value. 4 is usual. By default, none is sought."""
    jumps: PositiveFloat | None = None
    """A step between two samples is marked as bad above so many robust standard deviations of its channel's steps. 30
    is usual. By default, none is sought."""
    high_gamma: Annotated[tuple[PositiveFloat, PositiveFloat] | None, BeforeValidator(_high_gamma_band)] = None
    """Turns the signal into its power, in dB, between these edges in Hz. ``true`` stands for ``[70, 150]``."""

    @property
    def reference_channels(self) -> tuple[str, ...]:
        """The channels that ``reference`` names. An average or a bipolar reference names none."""
        return tuple(name for name in self.reference if name not in REFERENCE_SCHEMES)

    @property
    def ica_channels(self) -> tuple[str, ...]:
        """The channels that ``ica`` names as records of the eyes and the heart."""
        return (*self.ica.eog, *self.ica.ecg) if self.ica else ()

    def with_paths_from(self, folder: Path) -> Self:
        """The settings with the path of a montage file leading from ``folder``."""
        if self.montage and Path(self.montage).suffix.lower() in MONTAGE_SUFFIXES:
            return self.model_copy(update={"montage": str(folder / Path(self.montage).expanduser())})
        return self

    @model_validator(mode="after")
    def _high_gamma_rises(self) -> Self:
        if self.high_gamma and self.high_gamma[1] <= self.high_gamma[0]:
            raise ValueError("high_gamma does not rise. Write true, or its edges in Hz, as in [70, 150]")
        return self

    @model_validator(mode="after")
    def _band_rises(self) -> Self:
        if self.band and 0 < self.band[1] <= self.band[0]:
            raise ValueError("band does not rise. Write the lower edge first, and 0 for an edge that is open")
        return self

    @model_validator(mode="after")
    def _has_one_reference(self) -> Self:
        if len(self.reference) > 1 and set(self.reference) & set(REFERENCE_SCHEMES):
            raise ValueError('reference is not one thing. Give "average", "bipolar" or a list of channels')
        return self
