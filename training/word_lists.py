"""The categories that words can have, from the spacy-lookups-data package."""

import gzip
import json
from collections import defaultdict
from importlib.resources import files

_UD = {"noun": "NOUN", "verb": "VERB", "adj": "ADJ", "adv": "ADV"}
_ALPINO = {"noun": "n", "verb": "ww", "adj": "adj", "adv": "bw"}
# The Danish list has no categories, but these endings among a lemma's forms give them away.
_DANISH_ENDINGS = {"VERB": ("ende",), "NOUN": ("ernes", "enes", "ens"), "ADJ": ("este", "igste")}


def word_list(code: str) -> dict[str, set[str]]:
    """Each lower-case form with its tags in the language's treebank."""
    listed = defaultdict(set)
    if code == "it":
        for name, tag in _UD.items():
            for form in _table(f"it_lemma_lookup_{name}"):
                listed[form.lower()].add(tag)
        return listed
    paradigms = defaultdict(set)
    for form, lemmas in _table(f"{code}_lemma_lookup").items():
        for lemma in [lemmas] if isinstance(lemmas, str) else lemmas:
            paradigms[lemma].add(form)
    if code == "da":
        for lemma, forms in paradigms.items():
            tags = {
                tag for tag, ends in _DANISH_ENDINGS.items() if any(form.endswith(ends) for form in forms - {lemma})
            }
            tags = tags or ({"ADJ"} if {f"{lemma}t", f"{lemma}e"} <= forms else set())
            for form in (lemma, *forms):
                listed[form.lower()] |= tags
        return listed
    index, exceptions = _table(f"{code}_lemma_index"), _table(f"{code}_lemma_exc")
    verbs = set(index["verb"])
    if code == "fr":  # The lookup gives porte one lemma only, the noun's.
        for verb in (verb for verb in verbs if verb.endswith("er")):
            paradigms[verb] |= {verb[:-1], f"{verb[:-1]}s"}
    for name, tag in (_ALPINO if code == "nl" else _UD).items():
        # French participles are listed as adjectives under their verb.
        lemmas = set(index.get(name, ())) - (verbs if name == "adj" else set())
        inflected = (form for lemma in lemmas for form in (lemma, *paradigms[lemma]))
        for form in (*inflected, *exceptions.get(name, ())):
            listed[form.lower()].add(tag)
    return listed


def _table(name: str) -> dict:
    return json.loads(gzip.decompress((files("spacy_lookups_data") / "data" / f"{name}.json.gz").read_bytes()))
