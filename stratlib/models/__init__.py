"""Learn from earlier data how a survey variable y relates to a frame's column x."""
