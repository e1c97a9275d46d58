"""MPS and LP models in and out, and classic multiple knapsack files."""
