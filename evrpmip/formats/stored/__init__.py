"""The package's own JSON files: instance, plan, bound and pool. Each carries a version."""
