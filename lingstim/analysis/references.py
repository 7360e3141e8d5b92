"""The works that methods texts cite.

A sentence cites a work through :func:`cite`, and the report lists those that its methods name. The manual's list of
references for analyses is generated from here.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Reference:
    """A published work."""

    label: str
    """How a sentence names it, such as ``Maris & Oostenveld, 2007``."""
    method: str
    """What lingstim takes from it."""
    entry: str
    """Its line in a reference list, in APA's style and as plain text."""


def cite(*keys: str) -> str:
    """The works in brackets: ``cite("maris2007")`` is ``(Maris & Oostenveld, 2007)``."""
    return f"({'; '.join(REFERENCES[key].label for key in keys)})"


def cited_in(text: str) -> list[Reference]:
    """The works that ``text`` cites, in alphabetical order."""
    cited = [reference for reference in REFERENCES.values() if reference.label in text]
    return sorted(cited, key=lambda reference: reference.entry.casefold())


# In alphabetical order.
REFERENCES = {
    "benjamini1995": Reference(
        "Benjamini & Hochberg, 1995",
        "The false discovery rate",
        "Benjamini, Y., & Hochberg, Y. (1995). Controlling the false discovery rate: a practical and powerful "
        "approach to multiple testing. Journal of the Royal Statistical Society B, 57, 289–300.",
    ),
    "bouchard2013": Reference(
        "Bouchard et al., 2013",
        "High-gamma power",
        "Bouchard, K. E., Mesgarani, N., Johnson, K., & Chang, E. F. (2013). Functional organization of human "
        "sensorimotor cortex for speech articulation. Nature, 495, 327–332.",
    ),
    "canolty2006": Reference(
        "Canolty et al., 2006",
        "Phase-amplitude coupling",
        "Canolty, R. T., et al. (2006). High gamma power is phase-locked to theta oscillations in human neocortex. "
        "Science, 313, 1626–1628.",
    ),
    "clark1973": Reference(
        "Clark, 1973",
        "Why stimuli need a test",
        "Clark, H. H. (1973). The language-as-fixed-effect fallacy: a critique of language statistics in "
        "psychological research. Journal of Verbal Learning and Verbal Behavior, 12, 335–359.",
    ),
    "crosse2016": Reference(
        "Crosse et al., 2016",
        "Temporal response functions and backward models",
        "Crosse, M. J., Di Liberto, G. M., Bednar, A., & Lalor, E. C. (2016). The multivariate temporal response "
        "function (mTRF) toolbox: a MATLAB toolbox for relating neural signals to continuous stimuli. Frontiers in "
        "Human Neuroscience, 10.",
    ),
    "dupre2022": Reference(
        "Dupré la Tour et al., 2022",
        "Banded ridge regression",
        "Dupré la Tour, T., Eickenberg, M., Nunez-Elizalde, A. O., & Gallant, J. L. (2022). Feature-space selection "
        "with banded ridge regression. NeuroImage. doi:10.1016/j.neuroimage.2022.119728",
    ),
    "freedman1983": Reference(
        "Freedman & Lane, 1983",
        "Permutation tests beside other predictors",
        "Freedman, D., & Lane, D. (1983). A nonstochastic interpretation of reported significance levels. Journal of "
        "Business & Economic Statistics, 1, 292–298.",
    ),
    "goldstein2022": Reference(
        "Goldstein et al., 2022",
        "Encoding models of word embeddings",
        "Goldstein, A., et al. (2022). Shared computational principles for language processing in humans and deep "
        "language models. Nature Neuroscience, 25, 369–380.",
    ),
    "gramfort2013": Reference(
        "Gramfort et al., 2013",
        "Reading and filtering recordings",
        "Gramfort, A., et al. (2013). MEG and EEG data analysis with MNE-Python. Frontiers in Neuroscience, 7, 267.",
    ),
    "grandchamp2011": Reference(
        "Grandchamp & Delorme, 2011",
        "Baselines of power",
        "Grandchamp, R., & Delorme, A. (2011). Single-trial normalization for event-related spectral decomposition "
        "reduces sensitivity to noisy trials. Frontiers in Psychology, 2, 236.",
    ),
    "green1966": Reference(
        "Green & Swets, 1966",
        "d′",
        "Green, D. M., & Swets, J. A. (1966). Signal detection theory and psychophysics. Wiley.",
    ),
    "haufe2014": Reference(
        "Haufe et al., 2014",
        "A decoder's patterns",
        "Haufe, S., et al. (2014). On the interpretation of weight vectors of linear models in multivariate "
        "neuroimaging. NeuroImage, 87, 96–110.",
    ),
    "hautus1995": Reference(
        "Hautus, 1995",
        "The log-linear correction of d′",
        "Hautus, M. J. (1995). Corrections for extreme proportions and their biasing effects on estimated values of "
        "d′. Behavior Research Methods, Instruments, & Computers, 27, 46–51.",
    ),
    "hoerl1970": Reference(
        "Hoerl & Kennard, 1970",
        "Ridge regression",
        "Hoerl, A. E., & Kennard, R. W. (1970). Ridge regression: biased estimation for nonorthogonal problems. "
        "Technometrics, 12, 55–67.",
    ),
    "hyvarinen2000": Reference(
        "Hyvärinen & Oja, 2000",
        "FastICA",
        "Hyvärinen, A., & Oja, E. (2000). Independent component analysis: algorithms and applications. Neural "
        "Networks, 13, 411–430.",
    ),
    "jas2017": Reference(
        "Jas et al., 2017",
        "Rejecting and repairing epochs",
        "Jas, M., Engemann, D. A., Bekhti, Y., Raimondo, F., & Gramfort, A. (2017). Autoreject: automated artifact "
        "rejection for MEG and EEG data. NeuroImage, 159, 417–429.",
    ),
    "jensen2019": Reference(
        "Jensen et al., 2019",
        "Decoding from inter-trial phase coherence",
        "Jensen, M., Hyder, R., & Shtyrov, Y. (2019). MVPA analysis of intertrial phase coherence of neuromagnetic "
        "responses to words reliably classifies multiple levels of language processing in the brain. eNeuro. "
        "doi:10.1523/ENEURO.0444-18.2019",
    ),
    "kriegeskorte2008": Reference(
        "Kriegeskorte et al., 2008",
        "Representational similarity analysis",
        "Kriegeskorte, N., Mur, M., & Bandettini, P. (2008). Representational similarity analysis: connecting the "
        "branches of systems neuroscience. Frontiers in Systems Neuroscience, 2.",
    ),
    "macmillan1985": Reference(
        "Macmillan & Kaplan, 1985",
        "Correcting a hit rate of 0 or 1",
        "Macmillan, N. A., & Kaplan, H. L. (1985). Detection theory analysis of group data: estimating sensitivity "
        "from average hit and false-alarm rates. Psychological Bulletin, 98, 185–199.",
    ),
    "makeig1996": Reference(
        "Makeig et al., 1996",
        "Independent component analysis",
        "Makeig, S., Bell, A. J., Jung, T. P., & Sejnowski, T. J. (1996). Independent component analysis of "
        "electroencephalographic data. Advances in Neural Information Processing Systems, 8, 145–151.",
    ),
    "maris2007": Reference(
        "Maris & Oostenveld, 2007",
        "Cluster tests",
        "Maris, E., & Oostenveld, R. (2007). Nonparametric statistical testing of EEG- and MEG-data. Journal of "
        "Neuroscience Methods, 164, 177–190.",
    ),
    "morey2008": Reference(
        "Morey, 2008",
        "Within-subject standard errors",
        "Morey, R. D. (2008). Confidence intervals from normalized data: a correction to Cousineau (2005). Tutorials "
        "in Quantitative Methods for Psychology, 4, 61–64.",
    ),
    "nili2014": Reference(
        "Nili et al., 2014",
        "The noise ceiling of RSA",
        "Nili, H., Wingfield, C., Walther, A., Su, L., Marslen-Wilson, W., & Kriegeskorte, N. (2014). A toolbox for "
        "representational similarity analysis. PLoS Computational Biology, 10, e1003553.",
    ),
    "nichols2002": Reference(
        "Nichols & Holmes, 2002",
        "Correcting amplitudes by the largest t",
        "Nichols, T. E., & Holmes, A. P. (2002). Nonparametric permutation tests for functional neuroimaging: a primer "
        "with examples. Human Brain Mapping, 15, 1–25.",
    ),
    "nunez2019": Reference(
        "Nunez-Elizalde et al., 2019",
        "Banded ridge regression",
        "Nunez-Elizalde, A. O., Huth, A. G., & Gallant, J. L. (2019). Voxelwise encoding models with non-spherical "
        "multivariate normal priors. NeuroImage, 197, 482–492.",
    ),
    "ojala2010": Reference(
        "Ojala & Garriga, 2010",
        "Permutation tests of a classifier",
        "Ojala, M., & Garriga, G. C. (2010). Permutation tests for studying classifier performance. Journal of "
        "Machine Learning Research, 11, 1833–1863.",
    ),
    "osullivan2015": Reference(
        "O'Sullivan et al., 2015",
        "Decoding attention by reconstruction",
        "O'Sullivan, J. A., et al. (2015). Attentional selection in a cocktail party environment can be decoded from "
        "single-trial EEG. Cerebral Cortex, 25, 1697–1706.",
    ),
    "perrin1989": Reference(
        "Perrin et al., 1989",
        "Interpolating bad EEG channels",
        "Perrin, F., Pernier, J., Bertrand, O., & Echallier, J. F. (1989). Spherical splines for scalp potential and "
        "current density mapping. Electroencephalography and Clinical Neurophysiology, 72, 184–187.",
    ),
    "phipson2010": Reference(
        "Phipson & Smyth, 2010",
        "The smallest p of a permutation test",
        "Phipson, B., & Smyth, G. K. (2010). Permutation p-values should never be zero: calculating exact p-values "
        "when permutations are randomly drawn. Statistical Applications in Genetics and Molecular Biology, 9, article "
        "39.",
    ),
    "rimmele2021": Reference(
        "Rimmele et al., 2021",
        "Periodicity by cross-covariance",
        "Rimmele, J. M., Poeppel, D., & Ghitza, O. (2021). Acoustically driven cortical δ oscillations underpin "
        "prosodic chunking. eNeuro. doi:10.1523/ENEURO.0562-20.2021",
    ),
    "rouder2009": Reference(
        "Rouder et al., 2009",
        "The Bayes factor of a t test",
        "Rouder, J. N., Speckman, P. L., Sun, D., Morey, R. D., & Iverson, G. (2009). Bayesian t tests for accepting "
        "and rejecting the null hypothesis. Psychonomic Bulletin & Review, 16.",
    ),
    "sassenhagen2019": Reference(
        "Sassenhagen & Draschkow, 2019",
        "What a cluster does not show",
        "Sassenhagen, J., & Draschkow, D. (2019). Cluster-based permutation tests of MEG/EEG data do not establish "
        "significance of effect latency or location. Psychophysiology, 56, e13335.",
    ),
    "sekihara2008": Reference(
        "Sekihara & Nagarajan, 2008",
        "A beamformer's orientation and weights",
        "Sekihara, K., & Nagarajan, S. S. (2008). Adaptive spatial filters for electromagnetic brain imaging. "
        "Springer.",
    ),
    "smith2015": Reference(
        "Smith & Kutas, 2015",
        "Regression ERPs and their deconvolution",
        "Smith, N. J., & Kutas, M. (2015). Regression-based estimation of ERP waveforms: II. Nonlinear effects, "
        "overlap correction, and practical considerations. Psychophysiology, 52, 169–181.",
    ),
    "stelzer2013": Reference(
        "Stelzer et al., 2013",
        "Group maps from permuted labels",
        "Stelzer, J., Chen, Y., & Turner, R. (2013). Statistical inference and multiple testing correction in "
        "classification-based multi-voxel pattern analysis (MVPA): random permutations and cluster size control. "
        "NeuroImage, 65, 69–82.",
    ),
    "steiger1997": Reference(
        "Steiger & Fouladi, 1997",
        "The confidence interval of Cohen's dz",
        "Steiger, J. H., & Fouladi, R. T. (1997). Noncentrality interval estimation and the evaluation of statistical "
        "models. In L. L. Harlow, S. A. Mulaik, & J. H. Steiger (Eds.), What if there were no significance tests? "
        "Erlbaum.",
    ),
    "tallonbaudry1996": Reference(
        "Tallon-Baudry et al., 1996",
        "Power and phase locking by Morlet wavelets",
        "Tallon-Baudry, C., Bertrand, O., Delpuech, C., & Pernier, J. (1996). Stimulus specificity of phase-locked "
        "and non-phase-locked 40 Hz visual responses in human. Journal of Neuroscience, 16, 4240–4249.",
    ),
    "vanschijndel2015": Reference(
        "van Schijndel et al., 2015",
        "Coherence over sets of words",
        "van Schijndel, M., Murphy, B., & Schuler, W. (2015). Evidence of syntactic working memory usage in MEG data.",
    ),
    "vanveen1997": Reference(
        "Van Veen et al., 1997",
        "Beamformers",
        "Van Veen, B. D., van Drongelen, W., Yuchtman, M., & Suzuki, A. (1997). Localization of brain electrical "
        "activity via linearly constrained minimum variance spatial filtering. IEEE Transactions on Biomedical "
        "Engineering, 44, 867–880.",
    ),
    "walther2016": Reference(
        "Walther et al., 2016",
        "Cross-validated distances",
        "Walther, A., Nili, H., Ejaz, N., Alink, A., Kriegeskorte, N., & Diedrichsen, J. (2016). Reliability of "
        "dissimilarity measures for multi-voxel pattern analysis. NeuroImage, 137, 188–200.",
    ),
    "weissbart2023": Reference(
        "Weissbart & Martin, 2023",
        "Response functions of power, phase and coupling",
        "Weissbart, H., & Martin, A. E. (2023). The structure and statistics of language jointly shape "
        "cross-frequency dynamics during spoken language comprehension. Preprint.",
    ),
    "welch1967": Reference(
        "Welch, 1967",
        "Power spectra",
        "Welch, P. (1967). The use of the fast Fourier transform for the estimation of power spectra: a method based "
        "on time averaging over short, modified periodograms. IEEE Transactions on Audio and Electroacoustics, 15, "
        "70–73.",
    ),
}
