"""Closing the last few units of a gap: markets, strong branching, and plans a market at a time."""
