"""Accuracy, speed and memory, each beside a peer where there is one. Run ``python -m benchmarks [NAME ...]``."""
