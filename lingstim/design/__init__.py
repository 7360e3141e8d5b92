"""Checks on stimulus sets, and building stimuli."""
