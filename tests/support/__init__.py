"""What the tests share: random small instances, and their optimum by brute force."""
