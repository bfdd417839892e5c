"""What the text in a cell or a heading means: a number, a unit or a quantity."""
