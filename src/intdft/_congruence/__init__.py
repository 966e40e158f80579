"""What solved classes say about their neighbours, beyond the folds. See docs/congruences.md."""
