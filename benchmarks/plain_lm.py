"""What a lab would write: ``python -m benchmarks.plain_lm transformers|minicons TEXT`` gives token surprisal alone."""

import sys
from pathlib import Path

import torch
from transformers import AutoModelForCausalLM, AutoTokenizer

NAME, WINDOW = "openai-community/gpt2", 1024

tokenizer = AutoTokenizer.from_pretrained(NAME, local_files_only=True)
model = AutoModelForCausalLM.from_pretrained(NAME, local_files_only=True)
ids = tokenizer(Path(sys.argv[2]).read_text(encoding="utf-8"))["input_ids"]
# The same windows as lingstim's: each has the start token, and moves on by half its length.
windows = [ids[start : start + WINDOW - 1] for start in range(0, max(1, len(ids) - WINDOW // 2 + 1), WINDOW // 2)]
if sys.argv[1] == "minicons":
    from minicons.scorer import IncrementalLMScorer

    scorer = IncrementalLMScorer(model, "cpu", tokenizer=tokenizer)
    print(sum(len(scorer.token_score(tokenizer.decode(window), bos_token=True)[0]) for window in windows))
else:
    with torch.no_grad():
        batches = (torch.tensor([[tokenizer.bos_token_id, *window]]) for window in windows)
        print(sum(model(batch).logits[0, :-1].log_softmax(-1).gather(1, batch[0, 1:, None]).sum() for batch in batches))
