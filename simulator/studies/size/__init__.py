"""The search for the least-cost sizes."""
