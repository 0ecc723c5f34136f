"""Numbers in place of labels. They are read as labels are, and each distinct number becomes a class."""
