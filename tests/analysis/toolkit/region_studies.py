"""Small groups whose epochs differ between two conditions at some channels."""

import mne
import numpy as np
import pandas as pd

import lingstim

SFREQ = 50
TIMES = np.arange(-10, 41) / SFREQ
EEG = mne.create_info(["Fz", "F3", "F4", "Cz", "C3", "C4", "Pz", "P3", "P4", "Oz"], SFREQ, "eeg")
EEG.set_montage("biosemi32")
MEG = mne.create_info(
    ["MEG0111", "MEG0112", "MEG0113", "MEG0121", "MEG0122", "MEG0123"], SFREQ, ["mag", "grad", "grad"] * 2
)
for number, channel in enumerate(MEG["chs"]):
    channel["loc"][:] = [0.03 * (number // 3), 0, 0.1, *np.eye(3).ravel()]

REGIONS = {"parietal": ["P3", "Pz", "P4"], "frontal": ["F3", "Fz"]}
WINDOWS = {"early": [0.1, 0.2], "N400": [0.3, 0.5]}
CONTRAST = {"adapter": "contrast", "levels": ["related", "unrelated"], "tmin": -0.2, "tmax": 0.8}
N400 = (TIMES > 0.29) & (TIMES < 0.51)
PARIETAL = np.isin(EEG.ch_names, REGIONS["parietal"]).astype(float)


def items(n_related=20, n_unrelated=20):
    conditions = ["related"] * n_related + ["unrelated"] * n_unrelated
    return pd.DataFrame({"item": range(len(conditions)), "condition": conditions})


def group(table, responses, *, info=EEG, scale=1e-6, n_subjects=8, seed=0):
    """Each subject's epochs. ``responses`` has the shape (items, channels), and lasts from 0.3 to 0.5 s."""
    random = np.random.default_rng(seed)
    epochs = {}
    for subject in range(n_subjects):
        order = random.permutation(len(table))
        data = random.normal(size=(len(table), info["nchan"], len(TIMES)))
        data[..., N400] += np.exp(random.normal(0, 0.2)) * responses[order, :, None]
        metadata = table.iloc[order].reset_index(drop=True)
        epochs[f"{subject:02}"] = mne.EpochsArray(scale * data, info, tmin=TIMES[0], metadata=metadata, verbose=False)
    return epochs


def with_n400(size=-1.0, **options):
    table = items()
    return group(table, np.outer(size * (table["condition"] == "unrelated"), PARIETAL), **options)


def analyse(epochs, **keys):
    return lingstim.analyze([lingstim.Recording(one, subject=name) for name, one in epochs.items()], **keys)


def mean_amplitude(epochs, condition, channels, window):
    """By MNE alone, in volts or tesla."""
    evoked = epochs[f"condition == '{condition}'"].average().apply_baseline((None, 0), verbose=False)
    return evoked.pick(channels).crop(*window).data.mean()
