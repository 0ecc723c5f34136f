"""Every guess about headers, columns and kinds."""
