"""The app's screens, each drawn from the workspace."""
