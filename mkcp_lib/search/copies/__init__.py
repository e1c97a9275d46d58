"""The search's master, pricing, diving and branching for instances that are mostly twins."""
