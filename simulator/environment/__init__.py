"""A case as a Gymnasium environment."""
