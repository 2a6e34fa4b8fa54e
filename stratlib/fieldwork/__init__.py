"""What happens to a sample once it is drawn: listings, subsamples, and stopping early."""
