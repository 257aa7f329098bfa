"""Which model to fit next: the advice, and the comparison of rivals."""
