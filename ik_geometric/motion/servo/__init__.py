"""Following a moving target, one tick at a time, with a certified stop always in hand."""
