"""What differs among classify, rank and regress: the targets, the loss, and the way to a result."""
