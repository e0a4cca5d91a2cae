"""Mathematical programs: formulations, set partitioning and bounds."""
