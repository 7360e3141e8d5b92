"""How much each surprisal adds to the fit of people's reading times, and how the PCFG agrees with Roark's parser.

The figures, with their numbers, are left in ``build/benchmarks``.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import lingstim
from benchmarks.data import DATA, SCRATCH
from benchmarks.held_out import Estimate, held_out_log_likelihood, mean_over_sentences
from benchmarks.markdown import table
from lingstim.core.io.atomic import write_folder
from lingstim.core.report.figure_files import record, saved
from lingstim.core.report.figures import panels

TASKS = {"maze": "Maze", "self_paced": "Self-paced reading", "as_filed": "Self-paced, as in the file"}
_DRAWN_TASKS = ("maze", "self_paced")
SPILLOVER = 2
"""The earlier words whose predictors also enter. A hard word still slows self-paced readers two words later."""
DEFAULT = "lm_surprisal"
SURPRISALS = {
    "lm_surprisal": "GPT-2",
    "lm_written": "GPT-2, `--boundary written`",
    "lm_none": "GPT-2, `--boundary none`",
    "gpt3_bits": "GPT-3, as published",
    "trigram_surprisal": "Trigram",
    "bigram_surprisal": "Bigram",
    "pcfg_surprisal": "PCFG",
    "pcfg_syntactic_surprisal": "PCFG, syntactic part",
    "pcfg_lexical_surprisal": "PCFG, lexical part",
    "pos_trigram_surprisal": "Trigram of tags",
    "shuffled": "GPT-2, shuffled (a control)",
}
ROARK_PARTS = {
    "Total": ("pcfg_surprisal", "total"),
    "Syntactic": ("pcfg_syntactic_surprisal", "syn"),
    "Lexical": ("pcfg_lexical_surprisal", "lex"),
}
_BLUE = "#0072B2"
_ORANGE = "#D55E00"


def run() -> Iterator[str]:
    """The gains over the baseline and over GPT-2, and then the agreement with Roark's parser."""
    words = with_predictors(annotated_words())
    yield from _reading_times(words)
    yield from _roark(words[words["item"] == 1])


def annotated_words() -> pd.DataFrame:
    """A row for each word of the three stories, with the reference's columns and lingstim's."""
    times = pd.read_csv(DATA / "reference/naturalstories_reading_times.tsv", sep="\t", quoting=3)
    stories = []
    for number, read in times.groupby("item"):
        text = DATA / f"naturalstories/{number:02}.txt"
        frame = lingstim.annotate_story(text, features="lexical,lm,ngram,pcfg,syntax").frame
        _require_same_words(frame["word"], read["word"])
        for boundary in ("written", "none"):
            other = lingstim.annotate_story(text, features="lm", boundary=boundary).frame
            frame[f"lm_{boundary}"] = other["lm_surprisal"]
        stories.append(frame.join(read.rename(columns={"word": "shown"}).reset_index(drop=True)))
    return pd.concat(stories, ignore_index=True)


def with_predictors(words: pd.DataFrame) -> pd.DataFrame:
    """Add each task's mean log reading times, and the predictors that are not lingstim's columns."""
    by_story = words.groupby("item")
    return words.assign(
        as_filed=np.log(words["gmeanItemRT"]),
        # The file's self-paced times depend on the next word, which readers could not see, so they are one word early.
        # The comparison with ``next_word`` shows this, and that moving them mends it.
        self_paced=np.log(by_story["gmeanItemRT"].shift(1)),
        next_word=by_story["lm_surprisal"].shift(-1),
        maze=words["maze_mean_log_rt"],
        # The published value for a story's first word is 0, which stands for none.
        gpt3_bits=words["gpt3_bits"].mask(words["zone"] == 1),
        shuffled=np.random.default_rng(0).permutation(words["lm_surprisal"].to_numpy(float)),
        length=words["shown"].str.len(),
        punctuated=~words["shown"].str[-1].str.isalnum(),
        sentence=words.groupby(["item", "sentence"]).ngroup(),
    )


def _require_same_words(ours: pd.Series, theirs: pd.Series) -> None:
    letters = [words.str.replace(r"\W", "", regex=True).tolist() for words in (ours, theirs)]
    if letters[0] != letters[1]:
        raise ValueError("lingstim's rows are not the words of the reference, so their values cannot be paired")


def with_spillover(words: pd.DataFrame, columns: Sequence[str]) -> np.ndarray:
    """Some columns at each word and at the words before it in its story."""
    by_story = words[list(columns)].astype(float).groupby(words["item"])
    return np.hstack([by_story.shift(lag).to_numpy() for lag in range(1 + SPILLOVER)])


def baseline(words: pd.DataFrame) -> np.ndarray:
    """Length, frequency and punctuation with spillover, the position in the sentence, and a line for each story."""
    stories = pd.get_dummies(words["item"]).to_numpy(float)
    # Readers speed up through a story, at first quickly.
    practice = [stories * trend.to_numpy(float)[:, None] for trend in (words["zone"], np.log(words["zone"]))]
    of_words = with_spillover(words, ["length", "unigram_surprisal", "punctuated"])
    return np.hstack([stories, *practice, words[["position"]].to_numpy(float), of_words])


def gain(words: pd.DataFrame, task: str, added: Sequence[str], against: Sequence[str] = ()) -> Estimate:
    """The held-out log likelihood of the baseline with some columns, less that with others, in nats per 1,000 words."""
    # All models are fitted to the same words: those that have every predictor.
    has_predictors = np.isfinite(with_spillover(words, [*SURPRISALS, "next_word"])).all(axis=1)
    is_used = has_predictors & words[task].notna().to_numpy()
    times = words[task].to_numpy(float)[is_used]
    sentences = words["sentence"].to_numpy()[is_used]

    def fit(columns: Sequence[str]) -> np.ndarray:
        predictors = np.hstack([baseline(words), with_spillover(words, columns)])
        return held_out_log_likelihood(predictors[is_used], times, sentences)

    return mean_over_sentences(1000 * (fit(added) - fit(against)), sentences)


def _reading_times(words: pd.DataFrame) -> Iterator[str]:
    gains = {task: {name: gain(words, task, [name]) for name in SURPRISALS} for task in TASKS}
    yield f"{len(words)} words in {words['sentence'].nunique()} sentences. Gains in nats per 1,000 words."
    yield ", ".join(f"{label}: {gains[task][DEFAULT].n} words" for task, label in TASKS.items())
    rows = [[label, *(gains[task][name] for task in TASKS)] for name, label in SURPRISALS.items()]
    yield from table(["Surprisal", *TASKS.values()], rows)

    comparisons = {
        "GPT-2 in place of GPT-3": ([DEFAULT], ["gpt3_bits"]),
        "`--boundary written` in place of the default": (["lm_written"], [DEFAULT]),
        "`--boundary none` in place of the default": (["lm_none"], [DEFAULT]),
        "Trigram added to GPT-2": ([DEFAULT, "trigram_surprisal"], [DEFAULT]),
        "PCFG added to GPT-2": ([DEFAULT, "pcfg_surprisal"], [DEFAULT]),
        "The next word's surprisal added to GPT-2 (a control)": ([DEFAULT, "next_word"], [DEFAULT]),
    }
    rows = [[label, *(gain(words, task, *models) for task in TASKS)] for label, models in comparisons.items()]
    yield from table(["Change of model", *TASKS.values()], rows)
    yield f"GPT-2 and GPT-3 correlate at {words[DEFAULT].astype(float).corr(words['gpt3_bits']):.2f}."
    yield _save("reading_times", _gains_figure(gains))


def _gains_figure(gains: dict[str, dict[str, Estimate]]) -> Figure:
    labels = [label.replace("`", "") for label in SURPRISALS.values()]
    colours = [{"gpt3_bits": _ORANGE, "shuffled": "0.5"}.get(name, _BLUE) for name in SURPRISALS]
    rows = np.arange(len(labels))
    figure, axes = panels(len(_DRAWN_TASKS), width=3.6, height=3.4)
    for ax, task in zip(axes, _DRAWN_TASKS, strict=True):
        title = TASKS[task]
        value, low, high = np.transpose([(one.mean, one.low, one.high) for one in gains[task].values()])
        ax.axvline(0, color="black", linewidth=0.6)
        ax.hlines(rows, low, high, colors=colours)
        ax.scatter(value, rows, c=colours, s=18)
        ax.set_yticks(rows, labels if ax is axes[0] else [])
        ax.invert_yaxis()
        ax.set(title=title, xlabel="Gain (nats per 1,000 words)")
        record(ax, title, series=labels, value=value, low=low, high=high)
    return figure


def _roark(story: pd.DataFrame) -> Iterator[str]:
    roark = pd.read_csv(DATA / "reference/roark_naturalstories01.tsv", sep="\t", quoting=3)
    _require_same_words(story["word"], roark["word"])
    story = story.join(roark.drop(columns=["word", "sentence"]))
    known = story["known"]
    yield f"Roark's parser knows {known.sum()} of the {len(story)} words of story 1."

    rows = []
    for part, columns in ROARK_PARTS.items():
        ours, theirs = (story[name].astype(float) for name in columns)
        correlations = [f"{ours[chosen].corr(theirs[chosen]):.2f}" for chosen in (story.index, known)]
        means = [f"{ours[chosen].mean():.1f} and {theirs[chosen].mean():.1f}" for chosen in (known, ~known)]
        rows.append([part, *correlations, *means])
    header = ["Part", "r, all words", "r, known words", "Mean bits, known words", "Mean bits, unknown words"]
    yield from table(header, rows)

    models = {
        "lingstim's PCFG": (["pcfg_surprisal"], []),
        "Roark's parser": (["total"], []),
        "The first in place of the second": (["pcfg_surprisal"], ["total"]),
    }
    story["maze_known"] = story["maze"].where(known)
    tasks = {"maze": "Maze", "maze_known": "Maze, known words", "self_paced": "Self-paced reading"}
    rows = [[label, *(gain(story, task, *columns) for task in tasks)] for label, columns in models.items()]
    yield from table(["Total surprisal, story 1", *tasks.values()], rows)
    yield _save("roark", _agreement_figure(story))


def _agreement_figure(story: pd.DataFrame) -> Figure:
    figure, axes = panels(len(ROARK_PARTS), width=2.4, height=2.9)
    kinds = {"Known to Roark's parser": (story["known"], _BLUE, "o"), "Unknown": (~story["known"], _ORANGE, "^")}
    for ax, (part, (ours, theirs)) in zip(axes, ROARK_PARTS.items(), strict=True):
        for label, (chosen, colour, marker) in kinds.items():
            x, y = (story.loc[chosen, name].astype(float) for name in (theirs, ours))
            ax.scatter(x, y, s=6, color=colour, marker=marker, alpha=0.6, linewidths=0, label=label, rasterized=True)
            record(ax, part, series=label, roark=x, value=y, unit="bits")
        top = 1.03 * story[[ours, theirs]].astype(float).to_numpy().max()
        ax.axline((0, 0), slope=1, color="black", linewidth=0.6)
        ax.set(title=part, xlabel="Roark's parser (bits)", xlim=(0, top), ylim=(0, top))
    axes[0].set_ylabel("lingstim (bits)")
    handles, labels = axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=2, frameon=False, markerscale=2.5)
    return figure


def _save(name: str, figure: Figure) -> str:
    write_folder(SCRATCH, saved(name, figure).files, overwrite=True)
    return f"Figure: {SCRATCH / name}.png"
