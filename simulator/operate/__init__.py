"""Every dispatch that a case needs. The audit comes last."""
