"""The tuned solver behind `solve`. It is private, and no chapter imports it."""
