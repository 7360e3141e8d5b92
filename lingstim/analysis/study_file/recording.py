"""The keys of a ``[[recording]]``."""

from typing import Annotated, Literal, Self

from pydantic import (
    PlainSerializer,
    PlainValidator,
    PositiveInt,
    model_validator,
)

from lingstim.analysis.in_memory import Source, is_forward, is_signal, is_table, path_or
from lingstim.analysis.study_file.event_codes import EventCodes
from lingstim.analysis.study_file.times import Delay, PulseDuration
from lingstim.core.io.config import Names, Section

_AS_TEXT = PlainSerializer(str, when_used="unless-none")

_Data = Annotated[Source | None, PlainValidator(path_or(is_signal, "a Raw, Epochs or a list of Evoked")), _AS_TEXT]

_Table = Annotated[Source | None, PlainValidator(path_or(is_table, "a WordTable or a DataFrame")), _AS_TEXT]

_Forward = Annotated[Source | None, PlainValidator(path_or(is_forward, "or an mne.Forward")), _AS_TEXT]


class RecordingSection(Section):
    """``[[recording]]``. Once patterns are filled in, it has one subject, and absolute paths or objects."""

    subject: Names = ()
    """Whose recording it is. With a pattern or ``bids``, it lists the subjects to take, and by default all are
    taken."""
    run: Names = ()
    """The runs to take. By default, all that are found."""
    file: _Data = None
    """The recording, or a pattern with ``{subject}``, ``{session}``, ``{task}`` and ``{run}``. It may hold continuous
    data, epochs or averages."""
    bids: str | None = None
    """A BIDS root, in place of ``file``. It needs the ``bids`` extra."""
    task: Names = ()
    """The tasks to take. By default, all that are found."""
    session: Names = ()
    """The sessions to take. By default, all that are found."""
    proc: str | None = None
    """Under ``bids``, the processed copy to take, such as ``"sss"``. ``""`` takes the copy that has no ``proc`` in its
    name."""
    acq: Names = ()
    """Under ``bids``, the acquisition to take. List several only if they hold different data."""
    allow_missing: bool = False
    """Whether a subject who lacks a run is analysed without it. Otherwise that is an error."""
    words: _Table = None
    """A story's table, with a column ``onset`` in seconds from the start of the audio, or a TextGrid. Words with no
    time are left out and counted."""
    phones: _Table = None
    """The table of phones. By default it is the file that ``lingstim annotate`` wrote beside ``words``."""
    acoustics: _Table = None
    """The table of sampled features, such as the envelope. By default it is the file that ``lingstim annotate`` wrote
    beside ``words``."""
    trials: _Table = None
    """A table with a row for each trial, in place of ``words``."""
    items: _Table = None
    """A design's ``items.tsv``, whose columns are joined to the trials by ``item`` and ``condition``."""
    columns: dict[str, str] = {}
    """Other names for columns, as in ``{ onset = "start" }``. On the left is the name that lingstim or an analysis
    uses, and on the right is the header in ``words`` or ``trials``. Both names then work."""
    select: str | None = None
    """The rows that every analysis of this recording gets, as in ``correct == 1``. By default, it gets all."""
    events: EventCodes = {}
    """Each condition's codes or event names, as in ``{ related = [211, 212] }``. They make the column ``condition``."""
    start: float | None = None
    """The story starts so many seconds after the first stored sample."""
    trigger: Names = ()
    """The code or the annotation at which the story starts, or the codes that mark the trials. ``Stimulus/S 12`` also
    answers to 12."""
    stim_channel: str | None = None
    """The channel that holds the triggers. By default it is the one that sums the trigger lines, or else every stimulus
    channel."""
    trigger_mask: PositiveInt | None = None
    """The bits of each code that count, such as ``0xFF``. By default all do, or ``0xFFFF`` in a BioSemi file."""
    trigger_duration: PulseDuration = 0.0
    """A value that the trigger channel holds for less than so many seconds is passed over. It may have a unit, as in
    ``"3 ms"``."""
    audio_channel: str | None = None
    """The channel that recorded the sound. The story starts where it matches ``audio``. Drift between the two clocks is
    corrected, and a weak match is refused."""
    audio: str | None = None
    """The sound file that was played. By default it is the one that the table was made from."""
    occurrence: PositiveInt | None = None
    """Which one to take, counting from 1, if the trigger or the audio occurs several times. Without it, several are
    refused."""
    delay: Delay = 0.0
    """The seconds from the start or the trigger until the sound reaches the ear. It may have a unit, as in ``"26
    ms"``."""
    condition: str | None = None
    """A name for these recordings, by which an analysis can choose or compare them."""
    part: PositiveInt | None = None
    """Which part of a table in parts was heard, counting from 1."""
    part_by_run: bool = False
    """Whether run n is part n of the table."""
    bads: Names = ()
    """The channels that are bad in this recording, besides those that its file marks."""
    trial: PositiveInt | None = None
    """The one trial of a CND file to take, counting from 1. By default, all are taken."""
    data_unit: Literal["V", "mV", "uV", "µV", "nV"] | None = None
    """The unit of the voltages in a CND or FieldTrip file. By default it is the one that the file states, or else is
    judged from the signal's size."""
    forward: _Forward = None
    """An MNE forward model for this recording. With one, every analysis runs on sources."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.file is None) == (self.bids is None):
            raise ValueError("the recording is not named once. Give either file or bids")
        if self.bids is None and (self.proc is not None or self.acq):
            raise ValueError("proc and acq choose among the files under bids. With file, write them into its name")
        if self.words and self.trials:
            raise ValueError("the recording needs one table. Give either words or trials")
        if self.events and self.condition is not None:
            raise ValueError("the condition is given twice. Give either events or condition")
        clocks = (self.start is not None) + bool(self.trigger) + bool(self.audio_channel)
        if clocks > 1 or (self.words and not clocks):
            raise ValueError("the story's start is not given once. Give one of start, trigger and audio_channel")
        return self
