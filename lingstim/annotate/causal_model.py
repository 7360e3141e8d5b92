"""A causal language model: the probability and entropy at each position of a run of tokens."""

import inspect
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from transformers import AutoConfig, AutoModelForCausalLM

from lingstim.core.acceleration import speed_up
from lingstim.core.errors import InputError
from lingstim.core.pretrained import choose_device, load_pretrained, load_tokenizer, model_revision

LONGEST_WINDOW = 2048
"""Models with a longer window are used with this one, which bounds memory."""

_BLOCK = 32
_CAUSAL = "Name a causal (left-to-right) model such as openai-community/gpt2 with --lm"


class Window(NamedTuple):
    """Tokens to read after the start token, and how many of the last positions to score.

    Position p is the moment after p tokens, so n tokens have n + 1 positions.
    """

    ids: Sequence[int]
    scored: int
    following: int
    """The token after the last position."""


class CausalModel:
    """Any causal model that transformers loads, by name or from a folder."""

    def __init__(self, name: str, device: str, precision: str = "float32") -> None:
        self.name = name
        self._device = choose_device(device)
        config = load_pretrained(AutoConfig, name)
        architectures = " ".join(config.architectures or ())
        if getattr(config, "is_encoder_decoder", False) or "ForMaskedLM" in architectures:
            raise InputError(f"this is not a causal language model ({architectures})", _CAUSAL, name)
        self._tokenizer = load_tokenizer(name)
        self._model, loading = load_pretrained(
            AutoModelForCausalLM, name, dtype=torch.float32, use_safetensors=True, output_loading_info=True
        )
        if loading["missing_keys"]:
            cause = f"this is not a whole causal language model: it has no weights for {min(loading['missing_keys'])}"
            raise InputError(cause, _CAUSAL, name)
        speed_up(self._model.to(self._device), precision)
        self._keeps_logits = "logits_to_keep" in inspect.signature(self._model.forward).parameters
        config = config.get_text_config()
        limits = (getattr(config, key, None) for key in ("max_position_embeddings", "max_seq_len"))
        self.limit = int(next((limit for limit in limits if limit and limit > 0), 1 << 20))
        """The most tokens that the model reads at once, with its start token."""
        ends = getattr(config, "eos_token_id", None)
        self._ends = {self._tokenizer.eos_token_id, *(ends if isinstance(ends, list) else [ends])} - {None}
        starts = (self._tokenizer.bos_token_id, self._tokenizer.eos_token_id, getattr(config, "bos_token_id", None))
        self.start = next((token for token in starts if token is not None), -1)
        self._size = self._check()

    def describe(self) -> dict[str, Any]:
        """The model, for the sidecar."""
        return {"name": self.name, "revision": model_revision(self.name), "device": self._device}

    def tokenize(self, text: str) -> tuple[list[int], np.ndarray]:
        """Token ids, and offsets of shape (tokens, 2). A special token's name in the text is just text."""
        encoded = self._tokenizer(
            text, add_special_tokens=False, return_offsets_mapping=True, split_special_tokens=True, verbose=False
        )
        return encoded["input_ids"], np.array(encoded["offset_mapping"], dtype=int).reshape(-1, 2)

    def spellings(self) -> list[str]:
        """How each token is written in the middle of a text, with any space before it."""
        backend = self._tokenizer.backend_tokenizer
        first = self.tokenize("a")[0][-1:]
        skip = len(backend.decode(first, skip_special_tokens=False))
        pairs = [[*first, token] for token in range(self._size)]
        return [text[skip:] for text in backend.decode_batch(pairs, skip_special_tokens=False)]

    @property
    def ends(self) -> list[int]:
        """The tokens that end a text."""
        return [token for token in self._ends if token < self._size]

    @torch.inference_mode()
    def score(self, window: Window, opens: np.ndarray) -> np.ndarray:
        """Four rows over the scored positions, in nats.

        They are log p(next token), the entropy, and the log of the total probability of the tokens that ``opens``
        marks, and of all the others.
        """
        ids = torch.tensor([self.start, *window.ids, window.following], device=self._device)
        keep = {"logits_to_keep": window.scored} if self._keeps_logits else {}
        logits = self._model(ids[None, :-1], use_cache=False, **keep).logits[0, -window.scored :]
        classes = torch.from_numpy(np.stack([opens, ~opens])).to(logits)
        rows = []
        # In blocks that stay in the processor's cache.
        for block, targets in zip(logits.split(_BLOCK), ids[-window.scored :].split(_BLOCK), strict=True):
            log_p = block.log_softmax(dim=1)
            chosen = log_p.gather(1, targets[:, None])[:, 0]
            p = log_p.clamp_(min=-80).exp()
            masses = [(p * marks).sum(dim=1).log() for marks in classes]
            rows.append(torch.stack([chosen, -(p * log_p).sum(dim=1), *masses]))
        return torch.cat(rows, dim=1).cpu().double().numpy()

    @torch.inference_mode()
    def _check(self) -> int:
        """Try whether a later token changes an earlier prediction. Returns the size of the vocabulary."""
        size = self._model.get_input_embeddings().weight.shape[0]
        if self.start < 0:
            raise InputError("the model has no start token", "Set bos_token in its tokenizer", self.name)
        if len(self._tokenizer) > size:
            cause = f"the tokenizer has {len(self._tokenizer)} tokens and the model has {size}"
            raise InputError(cause, "Put the model's own tokenizer in its folder", self.name)
        pair = torch.tensor([[self.start, size // 2, size // 3], [self.start, size // 2, size // 5]])
        first, second = self._model(pair.to(self._device), use_cache=False).logits.log_softmax(dim=-1)
        if not (first[:2] - second[:2]).abs().max() <= 1e-3 * (first[2] - second[2]).abs().max():
            raise InputError("this model looks at the words that follow, so it is not causal", _CAUSAL, self.name)
        return int(first.shape[-1])
