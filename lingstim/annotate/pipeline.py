"""From a story's files to its word table."""

import platform
from collections.abc import Mapping, Sequence
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from lingstim.alignment.textgrid import textgrid_ending, textgrid_files
from lingstim.alignment.times import Aligner, summarise
from lingstim.annotate.annotator import Annotator, Stimulus
from lingstim.annotate.basics import basic_columns
from lingstim.core import __version__
from lingstim.core.audio import open_audio
from lingstim.core.columns import Column
from lingstim.core.errors import InputError
from lingstim.core.reading import PathLike, file_hash
from lingstim.core.registry import load_plugin, registered
from lingstim.core.settings import Settings, validated
from lingstim.core.story import read_story
from lingstim.core.table import ABOUT, FORMAT_VERSION, WordTable, plan_outputs
from lingstim.corpora.brackets import read_trees
from lingstim.grammars.attaching import attach_trees, sentence_starts
from lingstim.grammars.parsing import Parser

GROUP_ORDER = ("lexical", "syntax", "lm", "ngram", "pcfg")
_LIBRARIES = ("numpy", "pandas", "torch", "transformers", "tokenizers", "pocketsphinx", "espeakng-loader", "soundfile")
_REMEDIES = {"audio": "Give the recording with --audio", "times": "Give the recording with --audio"}


def annotate_story(story: PathLike, **options: Any) -> WordTable:
    """Compute the word table of the story in a text file. Nothing is written until the table's ``write`` is called.

    The keywords are the options of ``lingstim annotate``, with ``_`` for ``-``: for example ``audio="story.mp3"``,
    ``features=["lexical", "lm"]`` and ``units="nats"``. Input that cannot be used raises ``InputError``.
    """
    pipeline = Pipeline(validated(Settings, options))
    return pipeline.run(pipeline.read(story), story)


def annotate_to_files(story: Path, output: Path, options: dict[str, Any], *, overwrite: bool) -> list[Path]:
    """Annotate and write, but refuse an output that may not be written before the long work starts."""
    pipeline = Pipeline(validated(Settings, options))
    stimulus = pipeline.read(story)
    inputs = [story, *(file for _, file in pipeline.settings.input_files())]
    plan_outputs(output, pipeline.endings(stimulus), inputs=inputs, overwrite=overwrite)
    return pipeline.run(stimulus, story).write(output, overwrite=overwrite)


class Pipeline:
    """The annotators that some settings call for. Models load on first use, and then serve any number of stories."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._groups = _choose_groups(settings)

    def read(self, path: PathLike) -> Stimulus:
        """Read and check a story's files, which is quick."""
        settings = self.settings
        story = read_story(path, settings.profile, per_line=settings.sentence_per_line)
        trees = None
        if settings.trees:
            trees = attach_trees(story, read_trees(settings.trees), settings.trees)
            story = story.with_sentences(sentence_starts(trees))
        return Stimulus(story, [open_audio(file) for file in settings.audio], given_trees=trees)

    def endings(self, stimulus: Stimulus) -> list[str]:
        """What follows the table's stem in the names of the files that go with it."""
        parts = len(stimulus.audio)
        grids = [textgrid_ending(part, parts) for part in range(parts)]
        return [*grids, *(ending for group in self._groups.values() for ending in group.outputs)]

    def run(self, stimulus: Stimulus, path: PathLike) -> WordTable:
        """Align the story and compute its features."""
        inputs = [("story", Path(path)), *self.settings.input_files()]
        sources = [{"role": role, "name": file.name, "sha256": file_hash(file)} for role, file in inputs]
        models: dict[str, Mapping[str, Any]] = {}
        files: dict[str, bytes] = {}
        annotators = self._annotators
        if stimulus.given_trees is None and any("trees" in group.needs for group in annotators.values()):
            stimulus.parser = self._parser
            models["parser"] = self._parser.describe()
        if stimulus.audio:
            stimulus.alignment = self._aligner.align(stimulus.story, stimulus.audio)
            models["aligner"] = self._aligner.describe()
            files |= textgrid_files(stimulus.story, stimulus.alignment)

        columns: dict[Column, Any] = dict(basic_columns(stimulus))
        for name, annotator in annotators.items():
            annotation = annotator.annotate(stimulus)
            _check_columns(name, annotator.columns, annotation.values, list(columns), len(stimulus.story.words))
            columns |= {column: annotation.values[column.name] for column in annotator.columns}
            models |= annotation.models
            files |= annotation.files
        if stimulus.alignment:
            summarise(stimulus.story, stimulus.alignment)

        units = self.settings.units
        frame = pd.DataFrame({column.name: column.series(values, units) for column, values in columns.items()})
        about = {
            "format_version": FORMAT_VERSION,
            "rows": len(frame),
            "inputs": sources,
            "options": self._options(),
            "models": models,
            "versions": {"lingstim": __version__, "python": platform.python_version()}
            | {name: version(name) for name in _LIBRARIES},
            "text": stimulus.story.text,
        }
        sidecar = {column.name: column.describe(units) for column in columns} | {ABOUT: about}
        return WordTable(frame, sidecar, files, tuple(file.absolute() for _, file in inputs))

    @cached_property
    def _annotators(self) -> dict[str, Annotator]:
        return {name: group(self.settings) for name, group in self._groups.items()}

    @cached_property
    def _parser(self) -> Parser:
        return load_plugin("parsers", self.settings.parser, "parser")(self.settings)

    @cached_property
    def _aligner(self) -> Aligner:
        return load_plugin("aligners", self.settings.aligner, "aligner")(self.settings)

    def _options(self) -> dict[str, Any]:
        """The settings, but for files, which the sidecar lists as inputs."""
        files = {name for name, _ in self.settings.input_files()} | {"audio"}
        return self.settings.model_dump(mode="json", exclude=files, exclude_none=True) | {
            "features": list(self._groups)
        }


def _choose_groups(settings: Settings) -> dict[str, type[Annotator]]:
    """The groups that were asked for, or all that the inputs allow, in the order of the table's columns."""
    have = {"trees", *(("audio", "times") if settings.audio else ())}
    names = registered("annotators") if settings.features is None else settings.features
    groups = {}
    for name in sorted(names, key=lambda name: ((*GROUP_ORDER, name).index(name), name)):
        group = load_plugin("annotators", name, "feature group")
        lacking = [need for need in group.needs if need not in have]
        if not lacking:
            groups[name] = group
        elif settings.features is not None:
            raise InputError(f"the feature group '{name}' needs the story's {lacking[0]}", _REMEDIES[lacking[0]])
    return groups


def _check_columns(
    group: str, columns: Sequence[Column], values: Mapping[str, Any], earlier: Sequence[Column], rows: int
) -> None:
    remedy = "Mend that annotator, or leave its group out with --features"
    for column in columns:
        if any(column.name == other.name for other in earlier):
            raise InputError(f"the feature group '{group}' has a column '{column.name}', as another does", remedy)
        if (count := len(values.get(column.name, ()))) != rows:
            raise InputError(
                f"the feature group '{group}' gave {count} values of {column.name} for {rows} words", remedy
            )
