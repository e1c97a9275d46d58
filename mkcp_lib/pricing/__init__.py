"""Pricing: finding the patterns that are worth more than they cost at given prices."""
