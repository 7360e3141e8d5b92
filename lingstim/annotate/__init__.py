"""One small annotator for each group of features, and the pipeline that runs them."""
