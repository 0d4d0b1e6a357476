"""The ways to read a column's cells: as words, amounts or dates."""
