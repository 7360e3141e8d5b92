"""Values drawn on the standard brain, through nilearn."""
