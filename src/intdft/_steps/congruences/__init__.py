"""What solved classes say about their neighbours. See docs/congruences.md."""
