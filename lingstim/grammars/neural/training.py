"""Training the built-in parser."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch.nn.functional import cross_entropy

from lingstim.core.language import Language
from lingstim.core.progress import report, track
from lingstim.core.tree import Tree
from lingstim.corpora.harmonising import join_compounds
from lingstim.grammars.neural.decoding import predict
from lingstim.grammars.neural.encoder import Encoder, batches
from lingstim.grammars.neural.network import Layout, Network
from lingstim.grammars.scoring import bracket_f1

_LAYERS = [3, 6, 9]
_BATCH_TOKENS = 1200
_LEARNING_RATE = 2e-3
_LONGEST = 120


@dataclass(frozen=True)
class _Example:
    vectors: torch.Tensor
    spoken: np.ndarray
    tags: torch.Tensor
    chains: torch.Tensor


def train_parser(trees: Sequence[Tree], language: Language, *, encoder: str, epochs: int, seed: int = 0) -> Network:
    """Train on harmonised trees. One run of 20 trees in every 50 is held out, to report F1 after each epoch."""
    torch.manual_seed(seed)
    random = np.random.default_rng(seed)
    # Stories have hyphenated words whole and some treebanks have them split, so the parser learns both.
    trees = [join_compounds(tree, language.syntax.treebank) if random.random() < 0.6 else tree for tree in trees]
    trees = [tree for tree in trees if len(tree.tokens) <= _LONGEST]
    vectors = _encode(trees, language, encoder)
    held_out = [index for index in range(len(trees)) if index // 20 % 50 == 49]
    training = sorted(set(range(len(trees))) - set(held_out))

    network = _new_network([trees[index] for index in training], vectors, encoder)
    examples = [_example(trees[index], vectors[index], network.layout) for index in training]
    lengths = np.array([len(example.vectors) for example in examples])
    # Small treebanks get smaller batches, so that they too have enough steps.
    budget = int(np.clip(lengths.sum() // 100, 100, _BATCH_TOKENS))
    optimizer = torch.optim.AdamW(network.parameters(), betas=(0.9, 0.98), weight_decay=0.05, fused=True)
    for epoch in range(epochs):
        groups = batches((lengths * random.uniform(0.9, 1.1, len(lengths))).tolist(), budget)
        network.train()
        for step, group in enumerate(track(random.permutation(len(groups)), f"Epoch {epoch + 1} of {epochs}")):
            done = (epoch + (step + 1) / len(groups)) / epochs
            optimizer.param_groups[0]["lr"] = _LEARNING_RATE * min(done / 0.04, 1.0, (1.01 - done) / 0.8)
            optimizer.zero_grad()
            (_loss(network, [examples[index] for index in groups[group]]) / budget).backward()
            torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            optimizer.step()
        network.eval()
        if held_out:
            guesses = [predict(network, [trees[index].tokens], [vectors[index]])[0].tree for index in held_out]
            score = bracket_f1([trees[index] for index in held_out], guesses)
            report(f"F1 on {len(held_out)} held-out trees: {score:.2f}")
    return network


def _has_fast_bfloat16() -> bool:
    return bool(getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)())


def _encode(trees: Sequence[Tree], language: Language, name: str) -> list[torch.Tensor]:
    """The encoder is frozen, so each sentence passes through it once."""
    encoder = Encoder(name, _LAYERS, "cpu", torch.bfloat16 if _has_fast_bfloat16() else torch.float32)
    # One block, because thousands of small tensors that outlive their neighbours fragment the heap.
    lengths = [len(tree.tokens) for tree in trees]
    vectors = list(torch.empty(sum(lengths), encoder.width, dtype=torch.bfloat16).split(lengths))
    encoded = encoder.encode([tree.tokens for tree in trees], language.text.joins_left)
    for index, states in track(encoded, "Encoding", len(trees)):
        vectors[index].copy_(states)
    return vectors


def _chains(tree: Tree) -> dict[tuple[int, int], tuple[str, ...]]:
    chains: dict[tuple[int, int], tuple[str, ...]] = defaultdict(tuple)
    for label, start, end in tree.prepared().phrases:
        chains[start, end] += (label,)
    return chains


def _new_network(trees: Sequence[Tree], vectors: Sequence[torch.Tensor], encoder: str) -> Network:
    chains = Counter(chain for tree in trees for chain in _chains(tree).values())
    tags = Counter(tag for tree in trees for tag in tree.tags)
    rare = tags.total() // 100_000  # In a large treebank, what occurs only a few times is mostly a slip.
    sample = torch.cat(list(vectors[:: max(1, len(vectors) // 2000)])).float()
    layout = Layout(
        encoder=encoder,
        layers=_LAYERS,
        width=sample.shape[1],
        chains=[[], *sorted(list(chain) for chain, count in chains.items() if count > rare)],
        tags=sorted(tag for tag, count in tags.items() if count > rare),
    )
    network = Network(layout)
    network.mean, network.scale = sample.mean(dim=0), sample.std(dim=0, correction=0) + 1e-3
    return network


def _example(tree: Tree, vectors: torch.Tensor, layout: Layout) -> _Example:
    ignored = -100
    spoken = np.flatnonzero(tree.spoken())
    classes = np.zeros((len(spoken), len(spoken)), dtype=np.int16)
    for (start, end), chain in _chains(tree).items():
        classes[start, end - 1] = layout.chains.index(list(chain)) if list(chain) in layout.chains else ignored
    tags = torch.tensor([layout.tags.index(tag) if tag in layout.tags else ignored for tag in tree.tags])
    return _Example(vectors, spoken, tags, torch.from_numpy(classes[np.triu_indices(len(spoken))]))


def _loss(network: Network, batch: Sequence[_Example]) -> torch.Tensor:
    fast = _has_fast_bfloat16()
    with torch.autocast("cpu", torch.bfloat16, enabled=fast):
        vectors = [example.vectors if fast else example.vectors.float() for example in batch]
        tags, chains = network(vectors, [example.spoken for example in batch])
    tag_loss = cross_entropy(tags.float(), torch.cat([example.tags for example in batch]), reduction="sum")
    span_loss = cross_entropy(chains.float(), torch.cat([example.chains for example in batch]).long(), reduction="sum")
    return span_loss + 0.5 * tag_loss
