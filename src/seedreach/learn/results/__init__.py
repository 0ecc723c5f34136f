"""What the jobs return: a table, an explanation of each row, and answers for newcomers."""
