"""The built-in aligner: recognise, anchor, cut at pauses, and align each piece."""
