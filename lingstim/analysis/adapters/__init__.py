"""The built-in adapters, one module for each method."""
