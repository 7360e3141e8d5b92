"""Moving the English acoustic model towards a voice or a language that it fits badly."""

from dataclasses import replace

import numpy as np

from lingstim.alignment.builtin.acoustic_model import SILENCE, AcousticModel

# How many frames' worth of weight the model as it was keeps in each step.
_OVERALL_PRIOR, _PHONE_PRIOR, _GAUSSIAN_PRIOR = 100.0, 10.0, 10.0


def adapted(base: AcousticModel, current: AcousticModel, features: np.ndarray, senones: np.ndarray) -> AcousticModel:
    """``base`` with its means moved to some frames (streams, frames, 13), which ``current`` aligned to ``senones``.

    All speech sounds get one affine map (MLLR; Leggetter & Woodland 1995). Then each phone gets a shift, which learns
    how the language's sound differs from the English one that stands in for it, and each Gaussian a smaller one.
    """
    counts, sums = _statistics(current, features, senones)
    speech = [index for name, index in base.phones.items() if name != SILENCE and not name.startswith("+")]
    means, precisions = base.means.astype(float), base.precisions
    for stream in range(means.shape[1]):
        own = means[speech, stream]
        extended = np.concatenate([own, np.ones((*own.shape[:2], 1))], axis=2).reshape(-1, own.shape[2] + 1)
        prior = _OVERALL_PRIOR / len(extended) * base.usable[speech, stream]
        weights = (precisions[speech, stream] * (counts[speech, stream] + prior)).reshape(len(extended), -1)
        targets = (precisions[speech, stream] * (sums[speech, stream] + prior * own)).reshape(len(extended), -1)
        rows = [
            np.linalg.solve((extended.T * w) @ extended, extended.T @ t)
            for w, t in zip(weights.T, targets.T, strict=True)
        ]
        means[speech, stream] = (extended @ np.transpose(rows)).reshape(own.shape)
    seen = counts.sum(axis=2, keepdims=True)
    means += (sums - counts * means).sum(axis=2, keepdims=True) / (seen + _PHONE_PRIOR)
    return replace(base, means=(sums + _GAUSSIAN_PRIOR * means) / (counts + _GAUSSIAN_PRIOR))


def _statistics(model: AcousticModel, features: np.ndarray, senones: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each Gaussian's share of the frames, and the sum of those frames."""
    counts, sums = np.zeros((*model.means.shape[:3], 1)), np.zeros(model.means.shape)
    for phone in np.unique(model.base[senones]):
        frames = np.flatnonzero(model.base[senones] == phone)
        x = features[:, frames]
        logs = np.concatenate([x**2, x, np.ones_like(x[..., :1])], axis=-1) @ model.gaussians[phone]
        shares = np.exp(logs - logs.max(axis=2, keepdims=True)) * model.weights[senones[frames]].swapaxes(0, 1)
        shares /= shares.sum(axis=2, keepdims=True)
        counts[phone, :, :, 0], sums[phone] = shares.sum(axis=1), shares.swapaxes(1, 2) @ x
    return counts, sums
