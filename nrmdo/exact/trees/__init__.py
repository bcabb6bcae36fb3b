"""Games that are small enough to compile into a tree."""
