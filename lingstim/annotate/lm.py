"""Surprisal and entropy from a causal language model."""

import numpy as np

from lingstim.annotate.annotator import Annotation, Annotator, Stimulus
from lingstim.core.columns import INFORMATION, Column
from lingstim.core.errors import some, warn
from lingstim.core.progress import progress
from lingstim.core.settings import Settings
from lingstim.core.story import Sentence


class LanguageModel(Annotator):
    """The ``lm`` group."""

    columns = (
        Column("lm_surprisal", "float", "-log of the word's probability, given the text before it", INFORMATION),
        Column(
            "lm_entropy",
            "float",
            "The entropy of the model's next token (not its next word) just before the word",
            INFORMATION,
        ),
        Column("lm_next_entropy", "float", "The entropy of the next token just after the word", INFORMATION),
    )

    def __init__(self, settings: Settings) -> None:
        from lingstim.annotate.causal_model import CausalModel
        from lingstim.annotate.surprisal import WordScorer

        self._by_sentence = settings.context == "sentence"
        self._model = CausalModel(settings.lm or settings.profile.models.lm, settings.device)
        tokens = settings.context if isinstance(settings.context, int) else None
        self._scorer = WordScorer(self._model, settings.boundary, tokens)

    def annotate(self, stimulus: Stimulus) -> Annotation:
        """Score the story as one text, or each sentence as a text of its own."""
        story = stimulus.story
        offsets = np.array([(word.start, word.end) for word in story.words])
        texts = story.sentences if self._by_sentence else [Sentence(range(len(offsets)), 0, len(story.text))]
        with progress("Language model", len(offsets)) as advance:
            parts = [
                self._scorer.score(story.text[start:end], offsets[rows] - start, advance) for rows, start, end in texts
            ]
        values = np.concatenate(parts, axis=1)
        if lost := [story.quote([row]) for row in np.flatnonzero(np.isnan(values[0])).tolist()]:
            warn(f"The language model has no token for these words alone, so their values are n/a: {some(lost)}.")
        return Annotation(
            {column.name: row for column, row in zip(self.columns, values, strict=True)},
            {"lm": self._model.describe() | {"window": self._scorer.window}},
        )
