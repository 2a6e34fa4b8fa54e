"""The searches behind `fisher` and `optimal`: shortest paths over blocks of candidate cuts."""
