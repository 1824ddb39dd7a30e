"""The algebra that the engines `linear` and `structure` share with the finite fields."""
