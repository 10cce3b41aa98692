"""The genetic algorithms of the paper: INSGA-II, and those that it is compared with."""
