"""From features to analytes: mass relations, their error rates, and one explanation for every ion."""
