"""The built-in parser: a pretrained encoder, a BiLSTM, a label classifier for each span, and CKY."""
