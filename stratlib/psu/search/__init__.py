"""The method `best`: annealing and recombining strata, within the restrictions."""
