"""Where a study's runs go: this process, local workers or a cluster."""
