"""Training of SoftIDP's scorer: the problems, the recipe, playing them, and learning."""
