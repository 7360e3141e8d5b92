"""The built-in parser: a frozen encoder, a BiLSTM, a label classifier for each span, and CKY."""
