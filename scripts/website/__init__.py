"""The static site: Sphinx's settings, an extension, and a check of the result."""
