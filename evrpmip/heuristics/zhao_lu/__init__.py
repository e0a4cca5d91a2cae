"""The ALNS with set partitioning of Zhao and Lu (2019), for a real fleet."""
